//! `reopen IN.png WIDTH OUT.png` renders a picture again at another width. It needs only the feature `files`.

use frac::{Framing, files::Recipe};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [input, width, output] = &arguments[..] else {
        return Err("usage: reopen IN.png WIDTH OUT.png".into());
    };
    Recipe::open(input)?
        .framing(Framing::new().width(width.parse()?))
        .save(output)?;
    Ok(())
}
