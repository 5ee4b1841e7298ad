//! `verify` fails on each way of spoiling an assembly.

use crate::support::Desk;

/// Builds afresh, changes the rows of one table, and expects the check to fail with `words`.
fn spoil(chip: &str, table: &str, words: &[&str], change: impl FnOnce(&Desk, &mut Vec<Vec<String>>)) {
    let desk = Desk::new();
    desk.run(&format!("build complete:63 -m 8 --chip {chip} --emit welds -o out"));
    assert_eq!(desk.json("verify out")["passed"], true);
    desk.edit(&format!("out/{table}"), |text| {
        let mut rows: Vec<Vec<String>> =
            text.lines().map(|line| line.split(',').map(String::from).collect()).collect();
        change(&desk, &mut rows);
        rows.iter().map(|row| row.join(",") + "\n").collect()
    });
    desk.refuses("verify out", 1, words);
}

#[test]
fn a_missing_weld_is_an_open() {
    for chip in ["lean", "f", "e", "d"] {
        spoil(chip, "welds.csv", &["open: the parent port of node"], |_, rows| {
            rows.remove(rows.iter().rposition(|row| row[1] == "weld").unwrap());
        });
    }
}

#[test]
fn a_missing_cut_or_a_stray_weld_is_a_short() {
    spoil("d", "welds.csv", &["short:", "is joined to"], |_, rows| rows.retain(|row| row[1] != "cut"));
    spoil("lean", "welds.csv", &["short:"], |desk, rows| {
        let is_shot = |point: &str| rows.iter().any(|row| row[0] == "0" && row[2] == point);
        let points = desk.table("out/chip/points.csv");
        let stray =
            points.iter().find(|point| point["wire_b"] == "pe1.parent" && !is_shot(&point["point"])).unwrap();
        rows.push(["0", "weld", &stray["point"], &stray["x_um"], &stray["y_um"]].map(String::from).into());
    });
    spoil("lean", "welds.csv", &["used twice"], |_, rows| rows.push(rows[1].clone()));
}

#[test]
fn swapped_children_and_moved_board_wires_are_found() {
    for chip in ["lean", "d", "c", "ab"] {
        spoil(chip, "placement.csv", &["open:"], |_, rows| {
            (rows[2][3], rows[3][3]) = ("right".into(), "left".into())
        });
        spoil(chip, "board.csv", &["open:"], |_, rows| {
            let (before, after) = rows.split_at_mut(4);
            before[2][2..].swap_with_slice(&mut after[0][2..]);
        });
    }
}

#[test]
fn tables_that_disagree_with_the_chip_are_found() {
    spoil("lean", "welds.csv", &["welds.csv:2", "misses point"], |_, rows| rows[1][3] = "1.5".into());
    spoil("lean", "welds.csv", &["welds.csv:2", "does not exist"], |_, rows| rows[1][2] = "99999".into());
    spoil("lean", "welds.csv", &["cannot be done"], |_, rows| rows[1][1] = "cut".into());
    spoil("lean", "chip/points.csv", &["points.csv:4"], |_, rows| rows[3][3] = "pin0".into());
    spoil("lean", "placement.csv", &["used twice"], |_, rows| {
        let seat = rows[1][6..].to_vec();
        rows[2][6..].clone_from_slice(&seat);
    });
    spoil("lean", "placement.csv", &[], |_, rows| drop(rows.pop()));
}

#[test]
fn a_folder_with_no_result_is_bad_input() {
    let desk = Desk::new();
    desk.refuses("verify .", 2, &["no result here"]);
    desk.refuses("verify nowhere", 2, &["nowhere", "check the path"]);
}
