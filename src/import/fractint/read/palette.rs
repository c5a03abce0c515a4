//! The 256 colours of a picture. Fractint was written for VGA cards, whose levels have six bits.

/// Red, green and blue, for each index in turn.
pub type Colormap = Vec<[u8; 3]>;

const ENTRIES: usize = 256;
/// The levels of the entries that a palette leaves out, in whatever scale it has.
const LEFT_OVER: [u8; 3] = [40; 3];
/// The characters that stand for the levels 0 to 63.
const DIGITS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";

/// Stretches levels of up to 63 so that they reach 255.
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

/// Decodes the value of `colors=`. A colour is three [`DIGITS`], or `#rrggbb` in newer files, and `<n>` between two colours
/// puts n more between them.
pub fn decode(mut text: &str) -> Result<Colormap, String> {
    let is_hex = text.starts_with('#');
    let width = if is_hex { "#rrggbb".len() } else { "rgb".len() };
    let mut colors = Colormap::new();
    let mut between = 0;
    while !text.is_empty() && colors.len() < ENTRIES {
        if let Some((count, rest)) = text.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            let count = count.parse::<u8>().ok().filter(|_| !colors.is_empty());
            between = count
                .ok_or("a `<n>` stands between two colours, with an n up to 255")?
                .into();
            text = rest;
            continue;
        }

        let (word, rest) = text.split_at_checked(width).unwrap_or((text, ""));
        let to = color(word, is_hex).ok_or_else(|| format!("`{word}` is not a colour"))?;
        let from = colors.last().copied().unwrap_or_default();
        let steps = between + 1;
        colors.extend((1..=steps).map(|step| blend(from, to, step, steps)));
        between = 0;
        text = rest;
    }
    let colors = filled(colors);
    Ok(if is_hex {
        colors
    } else {
        from_six_bits(colors)
    })
}

fn color(word: &str, is_hex: bool) -> Option<[u8; 3]> {
    let level = |k: usize| {
        if is_hex {
            u8::from_str_radix(word.strip_prefix('#')?.get(2 * k..2 * k + 2)?, 16).ok()
        } else {
            DIGITS.find(word.get(k..=k)?).map(|level| level as u8)
        }
    };
    Some([level(0)?, level(1)?, level(2)?])
}

/// Returns the colour that is `step` of `steps` along the way, rounded.
fn blend(from: [u8; 3], to: [u8; 3], step: usize, steps: usize) -> [u8; 3] {
    std::array::from_fn(|k| {
        let sum = step * usize::from(to[k]) + (steps - step) * usize::from(from[k]);
        ((sum + steps / 2) / steps) as u8
    })
}

/// Makes a palette from the lines of a map file. If every level is a multiple of 4, it was saved from six bits, and if
/// `may_stretch`, it is stretched to reach 255.
pub fn of_map(colors: Colormap, may_stretch: bool) -> Colormap {
    let colors = filled(colors);
    let stretches = may_stretch && colors.as_flattened().iter().all(|level| level % 4 == 0);
    colors
        .into_iter()
        .map(|color| color.map(|level| if stretches { level + level / 64 } else { level }))
        .collect()
}

/// Returns the palette that a VGA card starts with: 16 colours, 16 greys, nine rings of 24 hues, and then black.
pub fn vga() -> Colormap {
    const FIRST: &str = "00000e0e00eee00e0eeL0eeeLLLLLzLzLLzzzLLzLzzzLzzz";
    const GREYS: [u8; 16] = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
    // The five levels that each ring's channels step through.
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
