//! Names the shared library, and writes the header to `$FRAC_HEADER` if that is set.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "cargo::rerun-if-changed=src\ncargo::rerun-if-changed=cbindgen.toml\ncargo::rerun-if-env-changed=FRAC_HEADER"
    );
    if std::env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libfrac.so.0");
    }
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
