//! Names the shared library, and writes the header to `$FRAC_HEADER` if that is set.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-env-changed=FRAC_HEADER");

    // The crate is `frac_c`, since the Rust library has the name `frac`. `install` renames the file to match this.
    if std::env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libfrac.so.0");
    }

    // A build must not write to the source tree, so `test` asks for the header and compares it.
    if let Some(path) = std::env::var_os("FRAC_HEADER") {
        let config = cbindgen::Config::from_file("cbindgen.toml")?;
        cbindgen::Builder::new()
            .with_config(config)
            .with_src("src/lib.rs")
            .generate()?
            .write_to_file(path);
    }
    Ok(())
}
