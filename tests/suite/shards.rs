//! `--shard` and `frac join`.

use crate::support::Folder;

#[test]
fn a_joined_picture_is_that_of_a_single_run() {
    for (scene, count) in [
        ("taylor --size 50x301 --aa 2", 3),
        ("expw --size 40 --depth 16", 7),
        ("julia --size 40x75 --aa auto", 2),
        ("newton --size 9x4", 4),
        ("julia --size 9", 1),
    ] {
        let folder = Folder::new();
        for index in 1..=count {
            folder.run(&format!(
                "render {scene} --shard {index}/{count} --threads {index}"
            ));
        }
        let parts: Vec<_> = folder.names().into_iter().rev().collect();
        folder.run(&format!("join {} -o whole.png", parts.join(" ")));
        assert_eq!(folder.picture("whole.png"), folder.render(scene), "{scene}");
        assert_eq!(folder.render("whole.png"), folder.render(scene), "{scene}");
    }
}

#[test]
fn a_joined_animation_is_that_of_a_single_run() {
    let folder = Folder::new();
    let animate = "animate julia --frames 5 --size 24 --zoom-to 3 --fps 5";
    folder.run(&format!("{animate} -o single.gif"));
    for index in 1..=2 {
        folder.run(&format!("{animate} --shard {index}/2 -o {index}.png"));
        folder.run(&format!("{animate} --shard {index}/2 -o f%d.png"));
    }
    for parts in ["2.png 1.png", "f0.png f1.png f2.png f4.png f3.png"] {
        folder.run(&format!("join {parts} -o joined.gif"));
        assert_eq!(folder.read("joined.gif"), folder.read("single.gif"));
    }
}

#[test]
fn wrong_parts_are_named() {
    let folder = Folder::new();
    for (name, flags) in [
        ("1", "--shard 1/3"),
        ("2", "--shard 2/3"),
        ("3", "--shard 3/3"),
        ("other", "--shard 3/3 --zoom 2"),
        ("plain", ""),
    ] {
        folder.run(&format!("render julia --size 40 {flags} -o {name}.png"));
    }
    let whole = folder.read("3.png");
    folder.write("cut.png", &whole[..whole.len() - 40]);
    for (parts, cause) in [
        ("1.png 3.png", "shard 2/3 is missing"),
        ("1.png 2.png 2.png 3.png", "shard 2/3 is doubled"),
        ("1.png 2.png other.png", "other.png is from another job"),
        ("1.png 2.png plain.png", "plain.png: it is not a shard"),
        ("1.png 2.png cut.png", "cannot join cut.png"),
    ] {
        folder.fails(&format!("join {parts} -o whole.png"), 1, cause);
    }
    assert!(!folder.path("whole.png").exists());
    for shard in ["0/3", "4/3", "1"] {
        folder.fails(&format!("render julia --shard {shard}"), 2, "I/N");
    }
}
