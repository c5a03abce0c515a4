//! `frac render --value`: a variable's numbers in place of a picture.

use std::process::Command;

use crate::support::{Folder, around_origin, finish};

#[test]
fn values_as_text() {
    let folder = Folder::with(
        "a.frm",
        around_origin("3, 2", "z = current / 4; $x = real(z);"),
    );
    folder.run("render a.frm --value z -o z.csv");
    folder.run("render a.frm --value x -o x.csv");
    assert_eq!(
        folder.read("z.csv"),
        b"-0.25+0.25j,0.0+0.25j,0.25+0.25j\n-0.25-0.25j,0.0-0.25j,0.25-0.25j\n"
    );
    assert_eq!(folder.read("x.csv"), b"-0.25,0.0,0.25\n-0.25,0.0,0.25\n");
    folder.fails("render a.frm --value y", 1, "no variable `y`");
    folder.fails("render a.frm --value z -o z.png", 2, ".npy or .csv");
}

#[test]
#[ignore = "needs NumPy"]
fn numpy_reads_the_values() {
    let folder = Folder::with(
        "a.frm",
        around_origin("700, 900", "z = current; $row = $current_row;"),
    );
    for what in ["z -o z.npy", "z -o z.csv", "'$row' -o row.npy"] {
        folder.run(&format!("render a.frm --value {what}"));
    }
    let script = "import numpy as np
z, row = np.load('z.npy'), np.load('row.npy')
print(z.dtype, z.shape, z[0, 0], row.dtype, row[899, 5], (np.loadtxt('z.csv', complex, delimiter=',') == z).all())";
    let ran = finish(
        Command::new("python3")
            .args(["-c", script])
            .current_dir(folder.path("")),
    );
    assert_eq!(
        ran.text(),
        "complex128 (900, 700) (-1+1j) float64 899.0 True\n",
        "{}",
        ran.stderr
    );
}
