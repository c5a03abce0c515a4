//! MP4 and WebM, through the user's ffmpeg.

use std::{
    borrow::Cow,
    io::{self, Read, Seek, Write},
    process::{Command, ExitStatus, Stdio},
    time::Duration,
};

use super::kinds::{Container, FrameSink, Video};
use crate::{
    Error,
    files::{
        cleanup::Cleanup,
        context::{Context, Outcome},
        output::Destination,
        shape::Shape,
    },
};

/// Players want 4:2:0 in BT.709. Without the other two tags, they guess the colours by the size of the animation.
const FILTER: &str = "scale=out_color_matrix=bt709,format=yuv420p,setparams=color_primaries=bt709:color_trc=iec61966-2-1";

/// 4:2:0 needs even sides, so an odd one gets its last pixel again.
fn with_even_sides(frame: &[u8], shape: Shape) -> Cow<'_, [u8]> {
    let [more_columns, more_rows] = [shape.width, shape.height].map(|side| side as usize % 2);
    if more_columns + more_rows == 0 {
        return frame.into();
    }
    let length = 3 * shape.width as usize;
    let even_length = length + 3 * more_columns;
    let mut even = Vec::with_capacity(even_length * (shape.height as usize + more_rows));
    for row in frame.chunks(length) {
        even.extend_from_slice(row);
        even.extend_from_slice(&row[length - 3 * more_columns..]);
    }
    even.extend_from_within(even.len() - more_rows * even_length..);
    even.into()
}

fn command(container: Container, video: Video) -> Command {
    let codec = match container {
        Container::Mp4 => "-c:v libx264 -crf 16 -movflags +faststart -f mp4",
        _ => "-c:v libvpx-vp9 -crf 24 -b:v 0 -f webm",
    };
    let [width, height] =
        [video.shape.width, video.shape.height].map(|side| side.next_multiple_of(2));
    // Without -xerror, ffmpeg reports success after a write has failed.
    let flags = format!(
        "-v error -xerror -y -f rawvideo -pixel_format rgb24 -video_size {width}x{height} -framerate {} -i pipe:0 -vf {FILTER} -colorspace bt709 {codec}",
        video.fps
    );
    let mut command = Command::new("ffmpeg");
    command
        .args(flags.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::null());
    // Ctrl-C must not reach it: it would finish a part of the animation, whether or not we ignore the signal.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
}

/// The program stays on the list, where a signal handler can get at it, until it has ended.
fn wait(cleanup: &Cleanup, id: u32, is_given_up: bool) -> io::Result<ExitStatus> {
    loop {
        let mut unfinished = cleanup.unfinished();
        let index = unfinished
            .programs
            .iter()
            .position(|program| program.id() == id)
            .ok_or(io::ErrorKind::NotFound)?;
        if is_given_up {
            unfinished.programs[index].kill()?;
        }
        if unfinished.programs[index].try_wait()?.is_some() {
            return unfinished.programs.swap_remove(index).wait();
        }
        drop(unfinished);
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn write(
    file: &Destination,
    cleanup: &Cleanup,
    container: Container,
    video: Video,
    produce: impl FnOnce(&mut FrameSink) -> Outcome,
) -> Outcome {
    let path = file.path();
    if !file.has_path {
        return Err(Error::Usage(
            "MP4 and WebM are written by ffmpeg, which needs a path and not a stream".into(),
        ));
    }
    // A file, because a pipe that nobody reads would fill up and stall ffmpeg.
    let (mut log, mut command) = (
        tempfile::tempfile().cannot("write", path)?,
        command(container, video),
    );
    command
        .arg(std::path::absolute(file.working_path()).cannot("write", path)?)
        .stderr(log.try_clone().cannot("write", path)?);
    let (id, mut input) = {
        let mut unfinished = cleanup.unfinished();
        let mut child = command.spawn().map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::File(
                "MP4 and WebM need ffmpeg, which is not on PATH; install it, or write .gif, .png or numbered frames".into(),
            ),
            _ => Error::File(format!("cannot start ffmpeg: {cause}")),
        })?;
        let handles = (child.id(), child.stdin.take());
        unfinished.programs.push(child);
        handles
    };

    let mut has_hung_up = false;
    let produced = produce(&mut |frame| {
        let result = input.as_mut().map_or(Ok(()), |input| {
            input.write_all(&with_even_sides(frame, video.shape))
        });
        has_hung_up = result.is_err();
        result.cannot("pass a frame to ffmpeg for", path)
    });
    drop(input);
    let is_given_up = produced.is_err() && !has_hung_up;
    let status = wait(cleanup, id, is_given_up).cannot("wait for ffmpeg to write", path)?;
    let mut complaint = Vec::new();
    log.rewind()
        .and_then(|()| log.take(2000).read_to_end(&mut complaint))
        .cannot("write", path)?;
    let complaint = String::from_utf8_lossy(&complaint);
    // Even with -xerror, it only mentions a failure to close the file.
    if is_given_up || (status.success() && !complaint.contains("Error ")) {
        return produced;
    }
    Err(format!("ffmpeg failed ({status}): {}", complaint.trim())).cannot("write", path)
}
