//! MP4 and WebM, through the user's ffmpeg.

use std::{
    io::{self, Read, Seek, Write},
    path::Path,
    process::{Command, Stdio},
};

use super::{Container, Film, Frames};
use crate::report::{Context, Failure, Outcome};

/// Players want 4:2:0 in BT.709, and that needs even sides.
const FILTER: &str = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p";

pub fn write(
    working_path: &Path,
    container: Container,
    film: Film,
    produce: impl FnOnce(&mut Frames) -> Outcome,
) -> Outcome {
    let codec = match container {
        Container::Mp4 => "-c:v libx264 -crf 16 -movflags +faststart -f mp4",
        _ => "-c:v libvpx-vp9 -crf 24 -b:v 0 -f webm",
    };
    let flags = format!(
        "-v error -y -f rawvideo -pixel_format rgb24 -video_size {} -framerate {} -i pipe:0 -vf {FILTER} -colorspace bt709 {codec}",
        film.shape, film.fps
    );
    // A file, because a pipe that nobody reads would fill up and stall ffmpeg.
    let mut log = tempfile::tempfile().cannot("write", film.path)?;
    let mut command = Command::new("ffmpeg");
    command.args(flags.split(' ')).arg(std::path::absolute(working_path).cannot("write", film.path)?);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(log.try_clone().cannot("write", film.path)?);
    let mut child = command.spawn().map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Failure::Failed(
            "MP4 and WebM need ffmpeg, which is not on PATH; install it, or write .gif, .png or numbered frames".into(),
        ),
        _ => Failure::Failed(format!("cannot start ffmpeg: {cause}")),
    })?;

    let (mut input, mut has_hung_up) = (child.stdin.take(), false);
    let produced = produce(&mut |frame| {
        let result = input.as_mut().map_or(Ok(()), |input| input.write_all(frame));
        has_hung_up = result.is_err();
        result.cannot("pass a frame to ffmpeg for", film.path)
    });
    if produced.is_err() && !has_hung_up {
        // It may have ended already.
        let _ = child.kill();
    }
    drop(input);
    let status = child.wait().cannot("wait for ffmpeg to write", film.path)?;
    if status.success() || (produced.is_err() && !has_hung_up) {
        return produced;
    }
    let mut complaint = String::new();
    log.rewind().and_then(|()| log.take(2000).read_to_string(&mut complaint)).cannot("write", film.path)?;
    Err(format!("ffmpeg failed ({status}): {}", complaint.trim())).cannot("write", film.path)
}
