//! MP4 and WebM, by piping raw frames into the user's ffmpeg.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read, Seek, Write},
    process::{ChildStdin, Command, ExitStatus, Stdio},
    time::Duration,
};

use super::frames::{FrameSource, Video};
use crate::{
    diagnostic::Error,
    files::{
        cleanup::Cleanup,
        context::{Context, Outcome},
        output::Destination,
        shape::Shape,
    },
};

/// Players want 4:2:0 in BT.709. Without the other two tags, they guess the colours by the size of the animation.
const FILTER: &str = "scale=out_color_matrix=bt709,format=yuv420p,setparams=color_primaries=bt709:color_trc=iec61966-2-1";
/// The most of ffmpeg's complaints that an error quotes.
const MAX_LOG_BYTES: u64 = 2000;

pub fn write_mp4(file: &mut Destination, video: Video, produce: &mut FrameSource) -> Outcome {
    write(
        "-c:v libx264 -crf 16 -movflags +faststart -f mp4",
        file,
        video,
        produce,
    )
}

pub fn write_webm(file: &mut Destination, video: Video, produce: &mut FrameSource) -> Outcome {
    write(
        "-c:v libvpx-vp9 -crf 24 -b:v 0 -f webm",
        file,
        video,
        produce,
    )
}

/// Has ffmpeg write the file. `codec` is the arguments that choose the codec, its quality and the container.
fn write(codec: &str, file: &Destination, video: Video, produce: &mut FrameSource) -> Outcome {
    let path = file.path();
    let Some(working_path) = file.working_path() else {
        return Err(Error::Usage(
            "MP4 and WebM are written by ffmpeg, which needs a path and not a stream".into(),
        ));
    };

    // The log is a file, since a pipe that nobody reads would fill up and stall ffmpeg. The path is absolute, so that
    // ffmpeg cannot take it for a flag or a protocol.
    let log = tempfile::tempfile().cannot("make a temporary file for", path)?;
    let mut command = command(codec, video);
    command.arg(std::path::absolute(working_path).cannot("write", path)?);
    command.stderr(log.try_clone().cannot("make a temporary file for", path)?);
    let (id, mut input) = start(command, video.cleanup)?;

    let mut has_hung_up = false;
    let produced = produce(&mut |frame| {
        let result = input.write_all(&with_even_sides(frame, video.shape));
        has_hung_up = result.is_err();
        result.cannot("pass a frame to ffmpeg for", path)
    });
    drop(input);

    // If the fault is ours, ffmpeg is killed and our error stands. If ffmpeg hung up, its log has the better reason.
    let is_given_up = produced.is_err() && !has_hung_up;
    let status = wait(video.cleanup, id, is_given_up).cannot("wait for ffmpeg to write", path)?;
    let complaint = read_log(log).cannot("read ffmpeg's log for", path)?;
    // Even with -xerror, a failure to close the file is only mentioned in the log.
    if is_given_up || (status.success() && !complaint.contains("Error ")) {
        return produced;
    }
    Err(format!("ffmpeg failed ({status}): {}", complaint.trim())).cannot("write", path)
}

/// Returns the command without its output file.
fn command(codec: &str, video: Video) -> Command {
    let width = video.shape.width.next_multiple_of(2);
    let height = video.shape.height.next_multiple_of(2);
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

/// Starts ffmpeg, and puts it on the list for a signal to end. Returns its process id and its input.
fn start(mut command: Command, cleanup: &Cleanup) -> Outcome<(u32, ChildStdin)> {
    let mut unfinished = cleanup.unfinished();
    let mut child = command.spawn().map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Error::File(
            "MP4 and WebM need ffmpeg, which is not on PATH; install it, or write .gif, .png or numbered frames".into(),
        ),
        _ => Error::File(format!("cannot start ffmpeg: {cause}")),
    })?;
    let id = child.id();
    let input = child.stdin.take().expect("its input is piped");
    unfinished.programs.push(child);
    Ok((id, input))
}

/// Waits for a program to end, and takes it off the list. It polls, so that the list is not locked meanwhile.
fn wait(cleanup: &Cleanup, id: u32, should_kill: bool) -> io::Result<ExitStatus> {
    loop {
        let mut unfinished = cleanup.unfinished();
        let programs = &mut unfinished.programs;
        let index = programs
            .iter()
            .position(|program| program.id() == id)
            .ok_or(io::ErrorKind::NotFound)?;
        if should_kill {
            programs[index].kill()?;
        }
        if programs[index].try_wait()?.is_some() {
            return programs.swap_remove(index).wait();
        }
        drop(unfinished);
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn read_log(mut log: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    log.rewind()?;
    log.take(MAX_LOG_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// Repeats the last column or row of an odd side, since 4:2:0 needs even ones.
fn with_even_sides(frame: &[u8], shape: Shape) -> Cow<'_, [u8]> {
    let extra_bytes = shape.width as usize % 2 * shape.bytes_per_pixel();
    let extra_rows = shape.height as usize % 2;
    if extra_bytes == 0 && extra_rows == 0 {
        return frame.into();
    }
    let row_bytes = shape.width as usize * shape.bytes_per_pixel();
    let even_row_bytes = row_bytes + extra_bytes;
    let mut even = Vec::with_capacity(even_row_bytes * (shape.height as usize + extra_rows));
    for row in frame.chunks(row_bytes) {
        even.extend_from_slice(row);
        even.extend_from_slice(&row[row_bytes - extra_bytes..]);
    }
    even.extend_from_within(even.len() - extra_rows * even_row_bytes..);
    even.into()
}
