//! `--cache`, which recolours from one run to the next.

use std::{fs, path::PathBuf, process::Stdio};

use crate::support::{Folder, Picture, finish};

const SMALL: &str = "mandelbrot --size 100x70";

/// Renders with the cache, checks the picture against a fresh one, and returns whether nothing was iterated.
#[track_caller]
fn recolors(folder: &Folder, arguments: &str) -> bool {
    let ran = folder.run(&format!("render {arguments} --cache kept -o -"));
    let plain = arguments.split(" --cache-size").next().unwrap();
    assert!(
        Picture::from_png(&ran.stdout) == folder.render(plain),
        "{arguments}"
    );
    ran.stderr.contains("(recoloured)")
}

fn cache_files(folder: &Folder) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder.path("kept")).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_later_run_recolors() {
    let folder = Folder::new();
    for picture in [
        SMALL,
        "mandelbrot --size 20 --center 0,1 --zoom 1e30 --aa 2",
        "clifford --size 40 --set samples=2000",
    ] {
        assert!(!recolors(&folder, picture));
        assert!(
            recolors(&folder, &format!("{picture} --palette magma --threads 1")),
            "{picture}"
        );
    }
    assert!(!recolors(&folder, &format!("{SMALL} --set start=0.1")));

    let zoom = "animate mandelbrot --size 20 --frames 3 --zoom-to 9 -o a.gif --cache kept";
    assert!(!folder.run(zoom).stderr.contains("recoloured"));
    assert!(
        folder
            .run(&format!("{zoom} --palette magma"))
            .stderr
            .contains("(recoloured)")
    );
}

#[test]
fn shards_that_run_at_once_fill_one_cache() {
    let folder = Folder::new();
    let runs = [1, 2, 2].map(|shard| {
        let mut command = folder.command(&format!(
            "render {SMALL} --shard {shard}/2 --cache kept -q -o -"
        ));
        command.stdout(Stdio::null()).spawn().unwrap()
    });
    for mut run in runs {
        assert!(run.wait().unwrap().success());
    }
    assert!(recolors(&folder, &format!("{SMALL} --set shift=0.5")));
}

#[test]
fn a_damaged_cache_is_not_believed_and_heals() {
    let damages: [fn(&mut Vec<u8>); 5] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.clear(),
        |bytes| bytes[20] ^= 1,
        |bytes| *bytes.last_mut().unwrap() ^= 0x40,
        |bytes| bytes[170..].fill(0),
    ];
    for damage in damages {
        let folder = Folder::new();
        recolors(&folder, SMALL);
        for path in cache_files(&folder) {
            let mut bytes = fs::read(&path).unwrap();
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        assert!(!recolors(&folder, SMALL));
        assert!(recolors(&folder, SMALL));
    }
}

#[test]
fn the_files_of_another_picture_or_build_are_not_believed() {
    let folder = Folder::new();
    let other = "mandelbrot --size 100x70 --set limit=9";
    recolors(&folder, other);
    let foreign = fs::read(&cache_files(&folder)[0]).unwrap();
    recolors(&folder, SMALL);
    for path in cache_files(&folder) {
        fs::write(path, &foreign).unwrap();
    }
    assert!(!recolors(&folder, SMALL));

    // A link is quicker to make than a copy, and as much another program.
    let elsewhere = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = elsewhere.path().join("frac.exe");
    fs::hard_link(env!("CARGO_BIN_EXE_frac"), &program).unwrap();
    let mut command = std::process::Command::new(program);
    command.args(format!("render {SMALL} --cache kept").split(' '));
    let ran = finish(command.current_dir(folder.path("")));
    assert!(
        ran.code == Some(0) && !ran.stderr.contains("recoloured"),
        "{}",
        ran.stderr
    );
}

#[test]
fn the_folder_is_bounded_and_only_its_own_files_are_deleted() {
    let folder = Folder::new();
    fs::create_dir(folder.path("kept")).unwrap();
    let lookalike = format!("kept/{:032x}-{:016x}-{:08x}.frac-cache", 1, 2, 3);
    let strangers = ["kept/notes.txt", &lookalike];
    for name in strangers {
        folder.write(name, "mine");
    }

    // Each of these takes 0.4 MiB, and the last more than there is.
    let picture =
        |limit, size| format!("mandelbrot --set limit={limit} --size {size} --cache-size 1");
    for (limit, size) in [
        (20, "200x100"),
        (21, "200x100"),
        (22, "200x100"),
        (23, "400x200"),
    ] {
        assert!(!recolors(&folder, &picture(limit, size)));
        assert_eq!(recolors(&folder, &picture(limit, size)), limit < 23);
        let files = cache_files(&folder);
        let bytes: u64 = files
            .iter()
            .map(|path| path.metadata().unwrap().len())
            .sum();
        assert!(bytes <= (1 << 20) + 8, "{bytes}");
    }
    for name in strangers {
        assert_eq!(folder.read(name), b"mine");
    }

    folder.fails(
        "render mandelbrot --cache kept/notes.txt",
        1,
        "cannot keep a cache in kept/notes.txt",
    );
    folder.fails("render mandelbrot --cache-size 9", 2, "--cache <DIR>");
}

#[test]
fn adaptive_antialiasing_iterates_only_the_samples_that_new_colors_ask_for() {
    let folder = Folder::new();
    for place in ["--size 100x70", "--size 20 --center 0,1 --zoom 1e30"] {
        let picture = |cycles| format!("mandelbrot {place} --aa auto --set cycles={cycles}");
        assert!(!recolors(&folder, &picture(0.1)));
        assert!(!recolors(&folder, &picture(9.0)));
        assert!(recolors(&folder, &picture(0.1)));
        assert!(recolors(&folder, &format!("{} --threads 1", picture(9.0))));
    }
}
