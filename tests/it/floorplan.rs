//! `treeweld floorplan`.

use serde_json::{Value, json};

use crate::support::{Desk, project, succeed};

/// A desk with the example files on it.
fn desk() -> Desk {
    let desk = Desk::new();
    for name in ["modules.csv", "soc.blocks", "soc.nets", "soc.pl"] {
        desk.write(name, std::fs::read(project("examples").join(name)).unwrap());
    }
    desk
}

fn write_volumes(desk: &Desk, volumes: impl IntoIterator<Item = f64>) {
    let rows: String =
        volumes.into_iter().enumerate().map(|(index, volume)| format!("m{index},{volume}\n")).collect();
    desk.write("m.csv", format!("name,volume\n{rows}"));
}

fn number(figures: &Value, key: &str) -> f64 {
    figures[key].as_f64().unwrap_or_else(|| panic!("no {key} in {figures}"))
}

#[test]
fn the_search_beats_the_lemmas_and_reports_its_tree() {
    let desk = desk();
    let built = desk.json("floorplan modules.csv --method construct -o out");
    let found = desk.json("floorplan modules.csv -o out");
    assert!(
        number(&built, "dead_space") > 0.01 && number(&built, "dead_space") <= number(&built, "bound"),
        "{built}"
    );
    assert_eq!(
        (&found["dead_space"], &found["method"], &found["bound"]),
        (&json!(0.0), &json!("search"), &json!(0.5))
    );
    assert_eq!(desk.read_json("out/floorplan.json")["cuts"].as_array().unwrap().len(), 9);
    let text = desk.run("floorplan modules.csv -o out");
    assert!(text.matches('(').count() == 10 && text.contains("memory"), "{text}");
}

#[test]
fn verify_passes_a_result_and_fails_it_once_two_modules_overlap() {
    let desk = desk();
    for input in ["modules.csv", "soc.blocks --tiers 2"] {
        let found = desk.json(&format!("floorplan {input} --effort 0.1 -o out"));
        assert_eq!(desk.json("verify out")["dead_space"], found["dead_space"]);
        let mut plan = desk.read_json("out/floorplan.json");
        (0..2).for_each(|module| plan["modules"][module]["at"] = json!([0, 0, 0]));
        desk.write("out/floorplan.json", plan.to_string());
        desk.refuses("verify out", 1, &["they overlap"]);
    }
}

#[test]
fn a_module_may_have_its_own_flexibility() {
    let desk = desk();
    let [stiff, supple] = ["", "60"].map(|flexibility| {
        desk.write("m.csv", format!("name,volume,flexibility\nbig,100,\n<script>,1,{flexibility}\n"));
        number(&desk.json("floorplan m.csv --effort 0.1 -o out"), "dead_space")
    });
    assert!(stiff > 0.05 && supple == 0.0, "{stiff} and {supple}");
    assert!(!desk.read("out/floorplan.svg").contains("<script"));
}

#[test]
fn the_box_gives_up_its_aspect_only_for_the_bound_and_says_so() {
    let desk = desk();
    write_volumes(&desk, [1.0, 1.0, 1.0]);
    assert_eq!(desk.json("floorplan m.csv --flexibility 3 --aspect 1 -o out")["outline_aspect"], 1.0);
    let said = desk.messages("floorplan m.csv --aspect 1 --method construct -o out");
    assert!(said.contains("no box with an aspect ratio of at most 1"), "{said}");
    let plan = desk.read_json("out/floorplan.json");
    assert!(plan["aspect_waived"] == true && number(&plan["figures"], "dead_space") <= 0.5 + 1e-9);
}

#[test]
fn dies_take_a_given_outline_and_vias_have_their_price() {
    let desk = desk();
    let [cheap, dear] = [0, 100_000].map(|cost| {
        desk.json(&format!("floorplan soc.blocks --tiers 2 --outline 260x240 --via-cost {cost} -o out"))
    });
    assert_eq!(cheap["size"], json!([260.0, 240.0, 2.0]));
    assert!(number(&dear, "vias") < number(&cheap, "vias"), "{dear} {cheap}");
    assert!(number(&dear, "wire_length") > number(&cheap, "wire_length"), "{dear} {cheap}");
}

#[test]
fn a_wrong_count_is_only_a_warning() {
    let desk = desk();
    desk.edit("soc.nets", |nets| nets.replace("NumNets : 30", "NumNets : 31"));
    let said = desk.messages("floorplan soc.blocks --effort 0.01 -o out");
    assert_eq!(said, "warning: soc.nets:3: NumNets is 31, but the file has 30\n");
}

#[test]
fn the_impossible_is_refused() {
    let desk = desk();
    write_volumes(&desk, [1.0, -2.0]);
    desk.write("lone.blocks", "a softrectangular 4 1 1\n");
    for (line, said) in [
        ("m.csv", "m.csv:3: `-2` in column `volume` is not positive"),
        ("modules.csv --flexibility 1.9", "from 2 to 1000"),
        ("modules.csv --tiers 2", "has no dies"),
        ("soc.blocks --flexibility 3", "leave out --flexibility"),
        ("soc.blocks --tiers 9 --outline 120x120", "`l2` does not fit"),
        ("soc.blocks --outline 300x300", "would fill"),
        ("soc.blocks --tiers 2 --outline 232x232 --effort 0.1", "no way was found"),
        ("soc.nets", "give the design's .blocks file"),
        ("lone.blocks", "lone.nets: the file is missing"),
    ] {
        desk.refuses(&format!("floorplan {line} -o out"), 2, &[said]);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let desk = desk();
    let [one, three] = ["1", "3"].map(|threads| {
        succeed(
            desk.command("floorplan soc.blocks --tiers 3 --effort 0.3 -o out")
                .env("RAYON_NUM_THREADS", threads),
        );
        desk.read("out/floorplan.json") + &desk.read("out/floorplan.svg")
    });
    assert!(one == three);
}

#[test]
#[ignore = "needs the corpus"]
fn the_outside_checker_agrees_on_cuboids() {
    let desk = desk();
    write_volumes(&desk, (1..300).map(|rank| f64::from(rank).powf(-1.5)));
    for options in ["", "--method construct", "--method construct --flexibility 27 --aspect 100"] {
        let found = desk.json(&format!("floorplan m.csv {options} -o out"));
        let outside = desk.outside_check("check_space.py", "out/floorplan.json");
        for (ours, theirs) in [
            ("dead_space", "waste"),
            ("module_aspect", "module_aspect"),
            ("outline_aspect", "outline_aspect"),
        ] {
            assert!((number(&found, ours) - number(&outside, theirs)).abs() < 1e-9, "{found} {outside}");
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn published_designs_beat_corblivar_on_all_three_figures_at_once() {
    let desk = Desk::new();
    for (design, tiers, effort, peer) in [
        ("n100", 2, 0.5, [0.125, 179_600.0, 314.0]),
        ("n100", 4, 0.5, [0.156, 127_100.0, 955.0]),
        ("n300", 2, 0.2, [0.123, 499_300.0, 1030.0]),
        ("n100_soft", 2, 0.1, [0.125, 179_600.0, 314.0]),
    ] {
        let found = desk.json(&format!(
            "floorplan corpus/floorplan/{design}.blocks --tiers {tiers} --effort {effort} -o out"
        ));
        let figures = ["dead_space", "wire_length", "vias"].map(|key| number(&found, key));
        assert!(figures.iter().zip(peer).all(|(&ours, theirs)| ours < theirs), "{design}: {found}");
        let waste = number(&desk.outside_check("check_space.py", "out/floorplan.json"), "waste");
        assert!((waste / (1.0 + waste) - figures[0]).abs() < 1e-9);
    }
    for (design, counts) in [("n10", [10, 69, 118]), ("ami33", [33, 42, 123]), ("ami49", [49, 22, 408])] {
        let found =
            desk.json(&format!("floorplan corpus/floorplan/{design}.blocks --tiers 3 --effort 0.05 -o out"));
        assert_eq!(json!([found["modules"], found["terminals"], found["nets"]]), json!(counts));
    }
}
