//! GIMP's gradients.

use colorgrad::{Color, GimpGradient, Gradient};

use super::rows::lines;

pub const USUAL_SAMPLES: usize = 256;
const MAX_SAMPLES: usize = 1 << 16;
/// A segment gets so many samples in a gradient that is too fine for the usual number.
const SAMPLES_PER_SEGMENT: f32 = 8.0;
const MAX_SEGMENTS: usize = MAX_SAMPLES / SAMPLES_PER_SEGMENT as usize;

pub fn sample(gradient: &dyn Gradient, samples: usize) -> Vec<[u8; 3]> {
    let colors = (0..samples).map(|k| gradient.at(k as f32 / (samples - 1) as f32).to_rgba8());
    colors.map(|[r, g, b, _]| [r, g, b]).collect()
}

pub fn parse(text: &str, warnings: &mut Vec<String>) -> Result<Vec<[u8; 3]>, String> {
    // colorgrad wants no blank line and no stray space, and a name, which old files lack. It trusts the numbers.
    let rows: Vec<_> = lines(text)
        .skip(1)
        .filter(|(_, line)| !line.starts_with("Name:"))
        .collect();
    let count = rows
        .first()
        .and_then(|(_, count)| count.parse::<usize>().ok());
    let Some(count) = count.filter(|count| (1..rows.len()).contains(count)) else {
        return Err("the GIMP gradient does not have the number of segments that it states".into());
    };
    let mut tidy = format!("GIMP Gradient\nName: palette\n{count}\n");
    let (mut narrowest, mut is_opaque) = (1f32, true);
    for (number, line) in &rows[1..=count] {
        let fields: Vec<_> = line.split_whitespace().collect();
        let numbers: Vec<f32> = fields
            .iter()
            .map_while(|field| field.parse().ok().filter(|x: &f32| x.abs() < 1e6))
            .collect();
        let (
            &[
                left,
                middle,
                right,
                _,
                _,
                _,
                left_alpha,
                _,
                _,
                _,
                right_alpha,
                ..,
            ],
            true,
        ) = (&numbers[..], numbers.len() == fields.len())
        else {
            return Err(not_a_segment(*number));
        };
        if ![left, middle, right].is_sorted() {
            return Err(not_a_segment(*number));
        }
        narrowest = if right > left {
            narrowest.min(right - left)
        } else {
            narrowest
        };
        is_opaque &= left_alpha >= 1.0 && right_alpha >= 1.0;
        tidy += &(fields.join(" ") + "\n");
    }
    let (black, white) = (
        Color::new(0.0, 0.0, 0.0, 1.0),
        Color::new(1.0, 1.0, 1.0, 1.0),
    );
    let gradient = GimpGradient::new(tidy.as_bytes(), &black, &white)
        .map_err(|e| format!("the GIMP gradient cannot be read: {e}"))?;

    let is_fine = narrowest * ((USUAL_SAMPLES - 1) as f32) < 1.0 || count > USUAL_SAMPLES / 2;
    let samples = match () {
        // Looking a sample up takes time in step with the segments.
        _ if count > MAX_SEGMENTS => {
            warnings.push(format!(
                "it has over {MAX_SEGMENTS} segments, which {USUAL_SAMPLES} entries cannot show"
            ));
            USUAL_SAMPLES
        }
        _ if is_fine => {
            ((SAMPLES_PER_SEGMENT / narrowest).round() as usize).clamp(USUAL_SAMPLES, MAX_SAMPLES)
        }
        _ => USUAL_SAMPLES,
    };
    let colors = sample(&gradient, samples);
    if !is_opaque {
        let flat = if colors.iter().all(|color| *color == colors[0]) {
            ", and without it the gradient is one flat colour"
        } else {
            ""
        };
        warnings.push(format!("its transparency (alpha) is left out{flat}"));
    }
    Ok(colors)
}

fn not_a_segment(line: usize) -> String {
    format!(
        "line {line} of the GIMP gradient is not a segment: rising positions, then colours, with decimal points"
    )
}
