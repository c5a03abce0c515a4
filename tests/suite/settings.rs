//! `--set`, which replaces a parameter's value or a function.

use crate::support::Folder;

#[test]
fn a_setting_replaces_a_value_or_a_function() {
    let sections = "params { $size = 2 in (1, 9); // How large.\n tilt = $size * [0, 1]; } mapping { (0, 0, 1, 1) => ($size, 1) }";
    let folder = Folder::with(
        "a.frm",
        format!("fractal {{ {sections} function f(z) = z; formula {{ print(f(tilt)); }} }}"),
    );
    assert_eq!(folder.run("render a.frm").text(), "[0, 2][0, 2]");
    assert_eq!(
        folder
            .run("render a.frm --set size=3-2 --set 'f(w) = w + 5'")
            .text(),
        "[5, 1]"
    );
    assert_eq!(
        folder.run("params a.frm").text(),
        "size = 2       in (1, 9)  How large.\ntilt = [0, 2]\nfunction f(z) = z\n"
    );
    for (setting, cause) in [
        ("sise=1", "did you mean `size`?"),
        ("size=[1,1]", "takes a real value"),
        ("size=10", "must be in (1, 9)"),
    ] {
        assert!(
            folder
                .fails(&format!("render a.frm --set {setting}"), 1, cause)
                .stderr
                .contains("`size`, `tilt`")
        );
    }
    folder.fails("render a.frm --set 'g(z) = z'", 1, "the functions are `f`");
    folder.fails("render a.frm --set tilt=current", 1, "no value here");
}

#[test]
fn a_complex_setting_has_four_spellings() {
    let folder = Folder::new();
    for spelling in [
        "[-0.8, 0.156]",
        "(-0.8, 0.156)",
        "-0.8,0.156",
        "-0.8+0.156i",
        "\u{2212}0.8 + 0.156i",
    ] {
        assert!(
            folder
                .run(&format!("params julia --set 'c={spelling}'"))
                .text()
                .contains("c = [-0.8, 0.156]")
        );
        assert_eq!(
            folder.render(&format!("julia --size 8 --center '{spelling}'")),
            folder.render("julia --size 8 --center -0.8,0.156")
        );
    }
    assert!(
        folder
            .run("params julia --set c=-1,0")
            .text()
            .contains("c = [-1, 0]")
    );
    folder.fails(
        "params julia --set c=0,285",
        1,
        "`[0, 285]` for the one, or `0.285`",
    );
    folder.fails("params julia --set limit=2,5", 1, "`2.5`");
}
