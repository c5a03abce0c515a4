//! GIMP's gradients: a header, a count, and then a line for each segment.
//!
//! The colorgrad crate works out the colours. It wants a name, which old files lack, and no blank line or stray space,
//! and it trusts the numbers. So the file is checked here, and handed over in a tidy form.

use colorgrad::{Color, GimpGradient};

use super::rows::{Line, lines};
use crate::color::sample::{USUAL_SAMPLES, sample};

/// The most entries that a gradient is sampled to.
const MAX_SAMPLES: usize = 1 << 16;
/// The entries for the narrowest segment of a gradient that is too fine for the usual number.
const SAMPLES_PER_SEGMENT: f32 = 8.0;
/// The most segments that get so many entries. Looking a sample up takes time in step with the segments.
const MAX_SEGMENTS: usize = MAX_SAMPLES / SAMPLES_PER_SEGMENT as usize;
/// A bound on the size of each number, which are all meant to be small. It keeps infinities and NaN out.
const MAX_NUMBER: f32 = 1e6;

/// What is needed here of a segment's line.
struct Segment {
    /// As a share of the whole gradient.
    width: f32,
    is_opaque: bool,
    /// The line with single spaces.
    tidy: String,
}

impl Segment {
    /// Reads three positions, two colours with alpha, and then the numbers that choose how those are blended.
    fn parse(line: Line) -> Option<Self> {
        let fields: Vec<_> = line.text.split_whitespace().collect();
        let number = |field: &&str| field.parse().ok().filter(|x: &f32| x.abs() < MAX_NUMBER);
        let numbers: Vec<f32> = fields.iter().map(number).collect::<Option<_>>()?;
        let (&[left, middle, right], rest) = numbers.split_first_chunk()?;
        let (&[_, _, _, left_alpha], rest) = rest.split_first_chunk()?;
        let &[_, _, _, right_alpha] = rest.first_chunk()?;
        [left, middle, right].is_sorted().then(|| Self {
            width: right - left,
            is_opaque: left_alpha >= 1.0 && right_alpha >= 1.0,
            tidy: fields.join(" "),
        })
    }
}

pub fn parse(text: &str, warnings: &mut Vec<String>) -> Result<Vec<[u8; 3]>, String> {
    let segments = segments(text)?;
    let mut tidy = format!("GIMP Gradient\nName: palette\n{}\n", segments.len());
    for segment in &segments {
        tidy.extend([&segment.tidy, "\n"]);
    }

    // A segment may name GIMP's foreground or background colour, which are black and white by default.
    let black = Color::new(0.0, 0.0, 0.0, 1.0);
    let white = Color::new(1.0, 1.0, 1.0, 1.0);
    let gradient = GimpGradient::new(tidy.as_bytes(), &black, &white)
        .map_err(|cause| format!("the GIMP gradient cannot be read: {cause}"))?;
    let colors = sample(&gradient, samples_for(&segments, warnings));

    if segments.iter().any(|segment| !segment.is_opaque) {
        let is_flat = colors.iter().all(|color| *color == colors[0]);
        let consequence = if is_flat {
            ", and without it the gradient is one flat colour"
        } else {
            ""
        };
        warnings.push(format!("its transparency (alpha) is left out{consequence}"));
    }
    Ok(colors)
}

fn segments(text: &str) -> Result<Vec<Segment>, String> {
    // The first line is "GIMP Gradient".
    let lines: Vec<_> = lines(text)
        .skip(1)
        .filter(|line| !line.text.starts_with("Name:"))
        .collect();
    let count = lines.first().and_then(|line| line.text.parse().ok());
    let Some(count) = count.filter(|count| (1..lines.len()).contains(count)) else {
        return Err("the GIMP gradient does not have the number of segments that it states".into());
    };
    let segment = |&line: &Line| {
        Segment::parse(line).ok_or_else(|| {
            let number = line.number;
            format!("line {number} of the GIMP gradient is not a segment: rising positions, then colours, with decimal points")
        })
    };
    lines[1..=count].iter().map(segment).collect()
}

/// Returns how many entries it takes to show every segment.
fn samples_for(segments: &[Segment], warnings: &mut Vec<String>) -> usize {
    if segments.len() > MAX_SEGMENTS {
        warnings.push(format!(
            "it has over {MAX_SEGMENTS} segments, which {USUAL_SAMPLES} entries cannot show"
        ));
        return USUAL_SAMPLES;
    }
    let widths = segments.iter().map(|segment| segment.width);
    let narrowest = widths.filter(|&width| width > 0.0).fold(1.0, f32::min);
    let could_miss_one = narrowest * ((USUAL_SAMPLES - 1) as f32) < 1.0;
    let has_under_two_each = segments.len() > USUAL_SAMPLES / 2;
    if could_miss_one || has_under_two_each {
        ((SAMPLES_PER_SEGMENT / narrowest).round() as usize).clamp(USUAL_SAMPLES, MAX_SAMPLES)
    } else {
        USUAL_SAMPLES
    }
}
