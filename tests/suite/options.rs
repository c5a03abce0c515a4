//! The command offers every one of the library's `Settings`. The tests of the other clients read the same table.

use std::{collections::BTreeSet, fs};

use frac::{Settings, files::Recipe};

use crate::support::Folder;

/// The columns of `tests/options/settings.txt` that bear on the command.
struct Row {
    stored_name: String,
    /// `None` for a switch.
    value: Option<String>,
    flag: String,
    changes: Changes,
}

/// What a setting changes of the probe.
#[derive(PartialEq)]
enum Changes {
    Still,
    Frames,
    Nothing,
}

fn rows() -> Vec<Row> {
    let table = fs::read_to_string("tests/options/settings.txt").unwrap();
    let row_of = |line: &str| {
        let cells: Vec<_> = line.split_whitespace().collect();
        assert_eq!(cells.len(), 8, "a client has no cell in `{line}`");
        Row {
            stored_name: cells[0].into(),
            value: (cells[1] != "-").then(|| cells[1].into()),
            flag: cells[2].into(),
            changes: match cells[7] {
                "still" => Changes::Still,
                "frames" => Changes::Frames,
                "nothing" => Changes::Nothing,
                other => panic!("a setting cannot change `{other}`"),
            },
        }
    };
    table
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(row_of)
        .collect()
}

#[test]
fn every_setting_has_a_row() {
    // The debug form names every field, even one that is not stored at its default.
    let debug_form = format!("{:#?}", Settings::default());
    let fields = debug_form.lines().filter(|line| line.contains(": "));
    let names: BTreeSet<_> = rows().into_iter().map(|row| row.stored_name).collect();
    assert_eq!(names.len(), fields.count());
}

#[test]
fn each_flag_changes_the_picture_and_is_stored_alone() {
    let folder = Folder::with("probe.frm", fs::read("tests/options/probe.frm").unwrap());
    let stored_in = |name: &str| {
        let mut recipe = Recipe::open(folder.path(name)).unwrap();
        serde_json::to_value(*recipe.settings_mut()).unwrap()
    };
    for Row {
        stored_name,
        value,
        flag,
        changes,
    } in rows()
    {
        let command = match changes {
            // A caption needs room.
            Changes::Frames => "animate probe.frm --frames 1 --size 320",
            _ => "render probe.frm",
        };
        folder.run(&format!("{command} -o plain.png"));
        folder.run(&format!(
            "{command} {flag} {} -o set.png",
            value.unwrap_or_default()
        ));

        // PPM lays what is transparent on black, so that the pictures differ only in their pixels.
        let pixels_of = |name: &str| {
            folder.run(&format!("render {name} -o pixels.ppm"));
            folder.read("pixels.ppm")
        };
        let is_same = pixels_of("set.png") == pixels_of("plain.png");
        assert_eq!(is_same, changes == Changes::Nothing, "{flag}");
        assert_eq!(
            folder.render("set.png"),
            folder.picture("set.png"),
            "{flag}"
        );

        let plain = stored_in("plain.png");
        let set = stored_in("set.png");
        let fields = set.as_object().unwrap().iter();
        let changed: Vec<_> = fields
            .filter(|(name, value)| plain[name] != **value)
            .map(|(name, _)| name)
            .collect();
        assert_eq!(changed, [&stored_name]);
    }
}
