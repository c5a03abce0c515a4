//! What an editor is told of a text. In these, `‸` marks the caret.

use frac::{
    Severity, Source, Stop,
    internal::analysis::{Analysis, Finding, SymbolKind, TokenClass, Workspace},
};

use crate::support::program;

/// Returns the analysis of a text without its `‸`, and the offset at which that was.
fn analyze(text: &str) -> (Analysis, usize) {
    let source = Source::new("mine.frm", &text.replace('‸', ""));
    (
        Analysis::new(source, &Workspace::default()),
        text.find('‸').unwrap_or(0),
    )
}

/// Returns the messages, and the text after each fix.
fn check(text: &str) -> (Vec<String>, Vec<String>) {
    let mut messages = Vec::new();
    let mut fixed = Vec::new();
    let outcome = analyze(text).0.check(&Stop::new(), &mut |findings| {
        messages = findings
            .iter()
            .map(|finding| finding.message.clone())
            .collect();
        fixed.clear();
        for fix in findings.iter().flat_map(|finding| &finding.fixes) {
            let mut text = text.to_string();
            // From the last to the first, so that no edit moves the next.
            for (range, new) in fix.edits.iter().rev() {
                text.replace_range(range.clone(), new);
            }
            fixed.push(text);
        }
    });
    outcome.unwrap();
    (messages, fixed)
}

#[test]
fn a_quick_fix_writes_what_its_hint_names() {
    let sections = r#"params { $shape = "ring" in ("ring", "star"); @c = [1, 2, 3]; } colors { define sea { [0 0 9] } }"#;
    for (wrong, right) in [
        ("z = sine(current);", "z = sin(current);"),
        ("z = ln(current);", "z = log(current);"),
        ("z = curent;", "z = current;"),
        ("z = pixel * count;", "z = current * count;"),
        ("z = count;", "z = $count;"),
        ("z = #pixel;\n", "z = current;\n"),
        ("z = 1 w = 2;", "z = 1; w = 2;"),
        ("z = 2 current;", "z = 2 * current;"),
        ("z = sin current;", "z = sin(current);"),
        ("z = 2 i;", "z = 2i;"),
        ("z = current ** 2;", "z = current ^ 2;"),
        ("z = 1 − 2;", "z = 1 - 2;"),
        ("z = 1,5;", "z = 1.5;"),
        ("z = -current ^ 2;", "z = -(current ^ 2);"),
        ("$x = current.re;", "$x = real(current);"),
        ("$x = abs(@c.g);", "$x = abs(@c[1]);"),
        ("@d = [255 128 0];", "@d = [255, 128, 0];"),
        ("int k = 0;", "$k = 0;"),
        ("float a[2 * 4];", "$a = array(2 * 4);"),
        ("$x = 1; if ($x = 2) { }", "$x = 1; if ($x == 2) { }"),
        ("if (true and false) { }", "if (true && false) { }"),
        ("if (true | false) { }", "if (true || false) { }"),
        ("While (false) { }", "while (false) { }"),
        (
            r#"if ($shape == "stat") { }"#,
            r#"if ($shape == "star") { }"#,
        ),
        (
            "set_color(gradient(seas, 0));",
            "set_color(gradient(sea, 0));",
        ),
    ] {
        assert_eq!(
            check(&program(sections, wrong)).1.first(),
            Some(&program(sections, right)),
            "{wrong}"
        );
    }
    for text in [
        program("", "$x = $to_point(current, 0);"),
        program("#include \"traps\"\n", ""),
        program("include \"trap\";", ""),
        program("include \"traps.frm\";", ""),
    ] {
        let (messages, fixed) = check(&text);
        assert!(
            messages.len() == 1 && fixed[0].contains("include \"traps\";"),
            "{text}"
        );
        assert_eq!(check(&fixed[0]).0, [""; 0]);
    }
}

#[test]
fn the_bundled_modules_and_formulas_have_no_findings_and_every_name_in_them_is_known() {
    // These modules leave a function to the formula, which is no error. The number counts its calls.
    let left_open = [
        ("escape-time", "f", 3),
        ("interior", "f", 1),
        ("lighting", "$estimate", 6),
    ];
    for bundled in frac::library::modules().iter().chain(frac::library::all()) {
        let source = bundled.source();
        let name = bundled.name();
        if let Some(&(_, function, calls)) = left_open.iter().find(|(module, ..)| *module == name) {
            let report = &mut |found: &[Finding]| {
                assert!(found.iter().all(|each| each.severity == Severity::Warning))
            };
            analyze(source.text())
                .0
                .check(&Stop::new(), report)
                .unwrap();
            assert_eq!(
                check(source.text()).0,
                vec![format!("unknown function `{function}`"); calls]
            );
            continue;
        }
        if name == "shading" {
            let is_left_open = |message: &String| {
                message.contains("in escape-time") && message.ends_with("function `f`")
            };
            assert!(check(source.text()).0.iter().all(is_left_open));
            continue;
        }
        assert_eq!(check(source.text()).0, [""; 0], "{name}");

        // An unknown name gets no highlight, so it would be left over.
        let mut rest = source.text().to_string();
        for piece in analyze(source.text()).0.highlights().into_iter().rev() {
            rest.replace_range(piece.range, "");
        }
        assert!(!rest.contains(char::is_alphanumeric), "{name}: {rest}");
    }
}

#[test]
fn a_name_means_its_nearest_definition_in_a_broken_text() {
    let text = "fractal { params { $a = 1 // lost\n $b = 2; // Two.\n mapping { (0,\n // Own.\n function sin($b) = $b +\n formula { step = 1; if ((( { $c = ";
    let describe = |rest: &str| {
        let (analysis, caret) = analyze(&format!("{text}{rest}"));
        analysis
            .describe(caret)
            .map(|(_, found)| (found.kind, found.help))
    };
    assert_eq!(
        describe("$b‸"),
        Some((SymbolKind::Parameter, "Two.".into()))
    );
    assert_eq!(
        describe("‸sin("),
        Some((SymbolKind::Function, "Own.".into()))
    );
    assert_eq!(
        describe("st‸ep"),
        Some((SymbolKind::Variable, "A complex value.".into()))
    );
    assert_eq!([describe("nothing‸"), describe("1 // $b‸")], [None, None]);
    let (analysis, caret) = analyze(&text.replace("= $b +", "= $‸b +"));
    assert_eq!(
        analysis.definition(caret).unwrap().range.start,
        text.find("$b)").unwrap()
    );
    let names: Vec<_> = analysis
        .outline()
        .into_iter()
        .map(|item| (item.name, item.children.len()))
        .collect();
    assert_eq!(
        names,
        [("params", 2), ("mapping", 0), ("sin", 0), ("formula", 2)]
            .map(|(name, n)| (name.into(), n))
    );
}

#[test]
fn completions_suit_their_place() {
    let offers = |text: &str| {
        let (analysis, caret) = analyze(text);
        let found = analysis.completions(caret);
        let typed = &analysis.source().text()[found.typed];
        let names = found.offers.into_iter().map(|offer| offer.name);
        names
            .filter(|name| name.starts_with(typed))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        offers("fractal { function f(mine1) = 1; formula { mine2 = 1; z = mine‸"),
        ["mine2"]
    );
    assert_eq!(offers("fractal { function f(mine1) = 1 + mine‸"), ["mine1"]);
    assert_eq!(offers("fractal { params { } f‸ }"), ["function", "formula"]);
    assert_eq!(offers("fractal { colors { de‸ } }"), ["define"]);
    for (typed, expected) in [("$li", "$limit"), ("$", "$count"), ("@li", "@light")] {
        let text = format!(
            "fractal {{ params {{ $limit = 1; @light = [1, 2, 3]; }} formula {{ z = {typed}‸"
        );
        let (analysis, caret) = analyze(&text);
        let all = analysis.completions(caret).offers;
        assert!(all.iter().any(|offer| offer.name == expected), "{typed}");
        assert!(
            all.iter().all(|offer| offer.name[..1] == typed[..1]),
            "{typed}"
        );
    }
    assert_eq!(offers("fractal { include \"tr‸\"; }"), ["traps"]);
    for quiet in [
        "// si‸\n",
        "/* si‸ */",
        "/* si‸",
        "print(\"si‸\")",
        "z = 12‸",
    ] {
        assert_eq!(
            offers(&format!("fractal {{ formula {{ {quiet}")),
            [""; 0],
            "{quiet}"
        );
    }
}

#[test]
fn the_argument_at_the_caret_is_counted() {
    for (call, expected) in [
        ("clamp(‸", Some(("clamp", 0))),
        ("clamp(min(1, 2), [3, ‸", Some(("clamp", 1))),
        ("clamp(1, true ? 2 : 3, (‸", Some(("clamp", 2))),
        ("clamp(1, true ? false ? 2 : ‸", Some(("clamp", 1))),
        ("clamp(1, f'(2‸", Some(("f", 0))),
        ("clamp(1, 2, 3)‸", None),
        ("if (‸", None),
    ] {
        let (analysis, caret) =
            analyze(&format!("fractal {{ function f(z) = z; formula {{ {call}"));
        let found = analysis.call(caret);
        assert_eq!(
            found
                .as_ref()
                .map(|call| (&*call.function.name, call.argument)),
            expected,
            "{call}"
        );
    }
}

#[test]
fn a_colour_is_rewritten_in_its_own_form() {
    let text = program(
        "colors { define { [0 0 9] } }",
        "@v = [0, 0, 1]; @c = [99,0,0]; set_color(1, 2, 3); @d = [300, 0, 0];",
    );
    let swatches = analyze(&text).0.swatches();
    let found: Vec<_> = swatches
        .iter()
        .map(|swatch| (&text[swatch.range.clone()], swatch.write([7, 8, 9])))
        .collect();
    assert_eq!(
        found,
        [
            ("0 0 9", "7 8 9".into()),
            ("99,0,0", "7, 8, 9".into()),
            ("1, 2, 3", "7, 8, 9".into())
        ]
    );
}

#[test]
fn stops_have_swatches_completions_and_help() {
    let within = |entries: &str| {
        let sections = format!("params {{ @tint = 0; }} colors {{ define a {{ {entries} }} }}");
        program(&sections, "")
    };
    let text = within("stops { 0: [0, 0, 9]; 1: \"#FF8000\"; }");
    let swatches = analyze(&text).0.swatches();
    let found: Vec<_> = swatches
        .iter()
        .map(|swatch| (&text[swatch.range.clone()], swatch.write([7, 8, 255])))
        .collect();
    assert_eq!(
        found,
        [
            ("0, 0, 9", "7, 8, 255".into()),
            ("#FF8000", "#0708ff".into())
        ]
    );

    for (entries, offered, left_out) in [
        ("‸", "stops", "@tint"),
        ("stops(smooth, c‸)", "cyclic", "stops"),
        ("stops(smooth) { 0: ‸ }", "@tint", "cyclic"),
        ("stops { 0: gradient(‸", "magma", "define"),
        ("stops { 0: gradient(a, 1); } ‸", "repeat", "magma"),
    ] {
        let (analysis, caret) = analyze(&within(entries));
        let offers = analysis.completions(caret).offers;
        let has = |name| offers.iter().any(|offer| offer.name == name);
        assert!(has(offered) && !has(left_out), "{entries}");
    }

    for (entries, kind, words) in [
        ("sto‸ps { }", SymbolKind::Keyword, "from 0 to 1"),
        (
            "stops(smooth, cyc‸lic) { }",
            SymbolKind::Keyword,
            "the last stop",
        ),
        (
            "stops { 0: grad‸ient(magma, 0); }",
            SymbolKind::Function,
            "unrounded",
        ),
        (
            "stops { 0: gradient(mag‸ma, 0); }",
            SymbolKind::Gradient,
            "bundled palette",
        ),
    ] {
        let (analysis, caret) = analyze(&within(entries));
        let (_, described) = analysis.describe(caret).unwrap();
        assert!(
            described.kind == kind && described.help.contains(words),
            "{entries}"
        );
    }
}

#[test]
fn every_start_and_end_of_a_text_is_answered_at_every_place() {
    let whole = "fractal { include \"traps\"; params { $é = 1; /* 😀 */ } colors { define a { [1 2 3] stops(oklab) { 0: [4, 5, 6]; } } } function f(z) = z ? 1 : 2; scatter(9) { plot(f'(1)); } formula { } }";
    let cuts = |text: &str| {
        (0..=text.len())
            .filter(|&at| text.is_char_boundary(at))
            .collect::<Vec<_>>()
    };
    for text in cuts(whole)
        .into_iter()
        .flat_map(|at| [&whole[..at], &whole[at..]])
    {
        let analysis = analyze(text).0;
        let highlights = analysis.highlights();
        assert!(
            highlights
                .windows(2)
                .all(|pair| pair[0].range.end <= pair[1].range.start),
            "{text}"
        );
        assert!(
            highlights
                .iter()
                .all(|piece| piece.class != TokenClass::Comment
                    || text[piece.range.clone()].starts_with('/'))
        );
        for item in analysis.outline() {
            assert!(
                item.range.start <= item.name_range.start && item.name_range.end <= item.range.end,
                "{text}"
            );
        }
        drop(analysis.swatches());
        for at in cuts(text) {
            assert!(analysis.completions(at).typed.end <= at);
            drop((
                analysis.describe(at),
                analysis.definition(at),
                analysis.call(at),
            ));
        }
    }
}

#[test]
fn state_arrays_and_private_functions_are_known() {
    let sections = "state { $seen = array(16); for ($k = 0; $k < 2; $k++) { $own = 1; } }
        // Counts a bin.
        private function count(&$bins[], $k) { $bins[$k]++; $seen[0] = 1; }";
    let described = |statements: &str| {
        let (analysis, caret) = analyze(&program(sections, statements));
        analysis.describe(caret).unwrap().1
    };
    let seen = described("$x = $se‸en[0];");
    assert_eq!(seen.signatures, ["$seen = array(16)"]);
    assert!(
        seen.help.contains("array of reals") && seen.help.contains("state"),
        "{}",
        seen.help
    );
    let count = described("cou‸nt(&$seen, 1);");
    assert_eq!(
        (count.signatures[0].as_str(), count.help.as_str()),
        ("count(&$bins[], $k)", "Counts a bin.")
    );

    let text = program(sections, "state = 1; $x = $‸");
    let (analysis, caret) = analyze(&text);
    let offers = analysis.completions(caret).offers;
    let is_offered = |name: &str| offers.iter().any(|offer| offer.name == name);
    assert!(is_offered("$seen") && !is_offered("$own") && !is_offered("$bins"));

    let outline: Vec<_> = analysis
        .outline()
        .into_iter()
        .map(|item| item.name)
        .collect();
    assert_eq!(outline, ["mapping", "state", "count", "formula"]);
    let highlights = analysis.highlights().into_iter();
    let keywords: Vec<_> = highlights
        .filter(|highlight| highlight.class == TokenClass::Word(SymbolKind::Keyword))
        .map(|highlight| &text[highlight.range])
        .collect();
    assert_eq!(
        keywords,
        [
            "fractal", "mapping", "state", "for", "private", "function", "formula"
        ]
    );
}

#[test]
fn layers_and_their_variables_are_known() {
    let layers =
        "// The air.\nlayer sky { $height = 1; $seen = array(2); }\nlayer sea { $deep = 2; }";
    let at_caret = |statements: &str| analyze(&program(layers, statements));
    let offers = |statements: &str| {
        let (analysis, caret) = at_caret(statements);
        let offers = analysis.completions(caret).offers.into_iter();
        offers.map(|offer| offer.name).collect::<Vec<_>>()
    };
    assert_eq!(offers("$own = 1; $x = sky::‸"), ["$height", "$count"]);
    assert_eq!(offers("set_color(color(s‸"), ["sky", "sea"]);
    assert!(!offers("$x = ‸").contains(&"$deep".into()));

    let (analysis, caret) = at_caret("$height = 2; $x = sky::$hei‸ght;");
    let site = analysis.definition(caret).unwrap();
    assert!(site.source.text()[site.range.start..].starts_with("$height = 1"));
    let (analysis, caret) = at_caret("sky = 2; $x = alpha(s‸ky);");
    let (_, description) = analysis.describe(caret).unwrap();
    assert_eq!(
        (description.kind, &*description.help),
        (SymbolKind::Layer, "The air.")
    );
    let outline = analysis.outline().into_iter().map(|item| item.name);
    assert_eq!(
        outline.collect::<Vec<_>>(),
        ["mapping", "sky", "sea", "formula"]
    );
}
