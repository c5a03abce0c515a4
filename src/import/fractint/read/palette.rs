//! The 256 colours of a picture.

pub type Colormap = Vec<[u8; 3]>;

const ENTRIES: usize = 256;
const LEFT_OVER: [u8; 3] = [40; 3];
const DIGITS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";

fn from_six_bits(colors: Colormap) -> Colormap {
    colors
        .into_iter()
        .map(|color| color.map(|level| 4 * level + level / 16))
        .collect()
}

fn filled(mut colors: Colormap) -> Colormap {
    colors.resize(ENTRIES, LEFT_OVER);
    colors
}

/// Decodes the value of `colors=`.
pub fn decode(mut text: &str) -> Result<Colormap, String> {
    let (mut colors, mut between, is_hex) = (Colormap::new(), 0, text.starts_with('#'));
    while !text.is_empty() && colors.len() < ENTRIES {
        if let Some((count, rest)) = text.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            let count = count.parse::<u8>().ok().filter(|_| !colors.is_empty());
            (between, text) = (
                usize::from(
                    count.ok_or("a `<n>` stands between two colours, with an n up to 255")?,
                ),
                rest,
            );
            continue;
        }
        let (word, rest) = text
            .split_at_checked(if is_hex { 7 } else { 3 })
            .unwrap_or((text, ""));
        let level = |k: usize| match is_hex {
            true => u8::from_str_radix(word.strip_prefix('#')?.get(2 * k..2 * k + 2)?, 16).ok(),
            false => DIGITS.find(word.get(k..=k)?).map(|level| level as u8),
        };
        let [Some(red), Some(green), Some(blue)] = [0, 1, 2].map(level) else {
            return Err(format!("`{word}` is not a colour"));
        };
        let (from, to, steps) = (
            colors.last().copied().unwrap_or_default(),
            [red, green, blue],
            between + 1,
        );
        let blend = |j: usize| {
            [0, 1, 2].map(|k| {
                ((j * usize::from(to[k]) + (steps - j) * usize::from(from[k]) + steps / 2) / steps)
                    as u8
            })
        };
        colors.extend((1..=steps).map(blend));
        (between, text) = (0, rest);
    }
    Ok(if is_hex {
        filled(colors)
    } else {
        from_six_bits(filled(colors))
    })
}

/// Makes a palette from the lines of a map file. One that was saved from six bits is stretched, if `may_stretch`.
pub fn of_map(colors: Colormap, may_stretch: bool) -> Colormap {
    let colors = filled(colors);
    let stretches = may_stretch && colors.as_flattened().iter().all(|level| level % 4 == 0);
    colors
        .into_iter()
        .map(|color| color.map(|level| if stretches { level + level / 64 } else { level }))
        .collect()
}

/// Returns the palette that a VGA card starts with.
pub fn vga() -> Colormap {
    const FIRST: &str = "00000e0e00eee00e0eeL0eeeLLLLLzLzLLzzzLLzLzzzLzzz";
    const GREYS: [u8; 16] = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
    #[rustfmt::skip]
    const RINGS: [[u8; 5]; 9] = [
        [0, 16, 31, 47, 63], [31, 39, 47, 55, 63], [45, 49, 54, 58, 63], [0, 7, 14, 21, 28], [14, 17, 21, 24, 28],
        [20, 22, 24, 26, 28], [0, 4, 8, 12, 16], [8, 10, 12, 14, 16], [11, 12, 13, 15, 16],
    ];
    let first: Vec<_> = FIRST
        .chars()
        .filter_map(|digit| DIGITS.find(digit))
        .map(|level| level as u8)
        .collect();
    // Round a ring, each channel rises for 4 steps, stays for 8, falls for 4 and stays for 8.
    let wave = |step: usize| (step % 24).min(16usize.saturating_sub(step % 24)).min(4);
    let mut colors: Colormap = first.as_chunks().0.to_vec();
    colors.extend(GREYS.iter().map(|&grey| [grey; 3]));
    for levels in RINGS {
        colors.extend((0..24).map(|step| [0, 16, 8].map(|phase| levels[wave(step + phase)])));
    }
    colors.resize(ENTRIES, [0; 3]);
    from_six_bits(colors)
}
