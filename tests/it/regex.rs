//! The regular-expression machine, in RTL.

use std::fs;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use regex::bytes::RegexBuilder;
use serde_json::{Value, json};

use crate::support::{Desk, corpus, fail, succeed};

/// A folder with the blank chip that every pattern is welded onto. Verilator compiles it once.
fn desk_with_chip(options: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&format!("chip --pe regex -m 8 {options} -o blank"));
    desk
}

/// Whether each line holds a match of `pattern`, by the simulated chips.
fn grep(desk: &Desk, simulator: &str, pattern: &str, lines: impl AsRef<[u8]>) -> Value {
    succeed(desk.command("build --chip blank/chip/chip.json --emit welds,rtl -o out --regex").arg(pattern));
    desk.write("lines.txt", lines);
    let mut sim = desk.command(&format!("sim out --input lines.txt --simulator {simulator} --json"));
    serde_json::from_str::<Value>(&succeed(&mut sim)).unwrap()["results"].take()
}

fn by_the_regex_crate(pattern: &str, lines: &str) -> Value {
    let model = RegexBuilder::new(pattern).unicode(false).build().unwrap();
    lines.lines().map(|line| model.is_match(line.as_bytes())).collect()
}

fn patterns() -> impl Strategy<Value = String> {
    let atoms =
        r"a a a b b A - . [ab] [^a] [^-b] [a-cA-C] \w \W \d (?i:b) () ^ $ \b \B \< \> é (?u:[^a]) [a&&b]";
    let counts = select(vec!["*", "*", "+", "?", "*?", "{2}", "{0,2}", "{2,}", "{1,3}", "{0}"]);
    select(Vec::from_iter(atoms.split(' '))).prop_map(String::from).prop_recursive(4, 24, 3, move |inner| {
        prop_oneof![
            2 => prop::collection::vec(inner.clone(), 2..4).prop_map(|parts| parts.concat()),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a}|{b})")),
            2 => (inner, counts.clone()).prop_map(|(a, count)| format!("({a}){count}")),
        ]
    })
}

#[test]
fn random_patterns_agree_with_the_regex_crate() {
    let letters = select(vec!["a", "a", "a", "b", "b", "A", "B", "-", "1", "é"]);
    let line = prop::collection::vec(letters, 0..6).prop_map(|letters| letters.concat() + "\n");
    let cases = (patterns(), prop::collection::vec(line, 40));
    let mut runner = TestRunner::deterministic();
    let mut answers = Vec::new();
    for (options, count) in [("", 150), ("--pin-registers", 40)] {
        let desk = desk_with_chip(options);
        for index in 0..count {
            let (pattern, lines) = cases.new_tree(&mut runner).unwrap().current();
            // Unanchored, whatever can be empty matches every line.
            let pattern = if index % 2 == 0 { format!("^{pattern}$") } else { pattern };
            let found = grep(&desk, "verilator", &pattern, lines.concat());
            assert_eq!(found, by_the_regex_crate(&pattern, &lines.concat()), "{pattern}");
            answers.extend(found.as_array().unwrap().clone());
        }
    }
    let matched = answers.iter().filter(|&answer| answer == true).count();
    assert!((answers.len() / 10..answers.len() * 9 / 10).contains(&matched), "{matched}");
}

#[test]
fn nested_and_empty_stars_work_in_icarus_with_and_without_pin_registers() {
    for options in ["", "--pin-registers"] {
        let found =
            grep(&desk_with_chip(options), "icarus", r"^((a*|b?)*c|()*\bd+)*$", "\nabcc\nab\nddc\ncd\n");
        assert_eq!(found, json!([true, true, false, true, false]));
    }
}

#[test]
fn lines_are_taken_as_people_save_them() {
    let desk = desk_with_chip("");
    let utf16: Vec<u8> = "\u{feff}café\r\n\r\ncafés\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        "\u{feff}café\r\n\r\ncafés".as_bytes(),
        "café\r\rcafés\r".as_bytes(),
        b"caf\xe9\n\ncaf\xe9s\n",
        &utf16,
    ] {
        assert_eq!(grep(&desk, "verilator", "^café$", saved), json!([true, false, false]));
    }
    assert_eq!(grep(&desk, "verilator", r"\xe9\x00", b"some text \xe9\0\n\xe9\n"), json!([true, false]));
    assert_eq!(grep(&desk, "verilator", "a", ""), json!([]));
}

#[test]
fn a_machine_that_is_not_the_pattern_fails() {
    let desk = desk_with_chip("");
    grep(&desk, "verilator", "ab+c", "abbc\n");
    assert_eq!(desk.json("sim out")["modelled"], true);
    desk.edit("out/machine.json", |program| program.replace("ab+c", "abc"));
    desk.refuses("sim out --input lines.txt", 1, &["model"]);
}

#[test]
fn what_cannot_be_built_is_refused_at_its_place() {
    let desk = Desk::new();
    for (pattern, cause, carets) in [
        (r"(a)b\1", "backreferences", "    ^^"),
        ("a(?!b)", "look-around", " ^^^"),
        ("x(a{20}){90000}", "more than 1048576 nodes", "        ^^^^^^^"),
        (r"\bé(?u)\b", "Unicode word boundaries", "       ^^"),
        ("a(b", "unclosed group", " ^"),
    ] {
        fail(
            desk.command("build -o out --regex").arg(pattern),
            2,
            &[cause, &format!("    {pattern}\n    {carets}\n")],
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn fowlers_cases_agree_on_one_chip() {
    let desk = desk_with_chip("");
    let mut ran = 0;
    for entry in fs::read_dir(corpus("regex/fowler")).unwrap() {
        let file: Value = toml::from_str(&fs::read_to_string(entry.unwrap().path()).unwrap()).unwrap();
        for case in file["test"].as_array().unwrap() {
            let haystack = case["haystack"].as_str().unwrap();
            let line = if case["unescape"] == true { unescape(haystack) } else { haystack.into() };
            if line.contains(&b'\n') {
                continue;
            }
            let flags = if case["case-insensitive"] == true { "i" } else { "" };
            let anchor = if case["anchored"] == true { "^" } else { "" };
            let pattern = format!("{anchor}(?{flags}:{})", case["regex"].as_str().unwrap());
            let found = grep(&desk, "verilator", &pattern, [&line[..], b"\n"].concat());
            assert_eq!(found, json!([case["matches"] != json!([])]), "{}", case["name"]);
            ran += 1;
        }
    }
    assert!(ran >= 340, "{ran}");
}

/// The bytes of a haystack that is written with `\n` and `\x7f`.
fn unescape(haystack: &str) -> Vec<u8> {
    let text = haystack.replace(r"\n", "\n");
    let mut pieces = text.split(r"\x");
    let mut bytes = Vec::from(pieces.next().unwrap());
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    bytes
}

#[test]
#[ignore = "needs the corpus"]
fn every_user_agent_pattern_builds_and_a_sample_runs() {
    let desk = desk_with_chip("");
    for (index, pattern) in fs::read_to_string(corpus("regex/uap_core.txt")).unwrap().lines().enumerate() {
        let runs = index % 100 == 0;
        let emit = if runs { "welds,rtl" } else { "welds" };
        succeed(
            desk.command(&format!("build --chip blank/chip/chip.json --emit {emit} -o out --regex"))
                .arg(pattern),
        );
        if runs {
            assert_eq!(desk.json("sim out --simulator verilator")["modelled"], true, "{pattern}");
        }
    }
}
