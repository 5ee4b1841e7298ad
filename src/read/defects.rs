//! Wafer-test tables: the column `chip`, and one or more of `slot`, `pin` and `point`.

use std::path::Path;

use super::text::{Table, Text};
use crate::chip::{Defects, Thing};
use crate::{Error, Result};

const CHIP: &[&str] = &["chip", "die"];

fn headings(thing: Thing) -> &'static [&'static str] {
    match thing {
        Thing::Slot => &["slot", "processor", "pe"],
        Thing::Pin => &["pin"],
        Thing::Point => &["point", "weld point"],
    }
}

pub(crate) fn load(path: &Path) -> Result<Defects> {
    parse(&Text::open(path)?)
}

pub(crate) fn parse(text: &Text) -> Result<Defects> {
    let is_ours =
        |table: &Table| table.has(CHIP) && Thing::ALL.iter().any(|&thing| table.has(headings(thing)));
    let mut table = Table::find(text, is_ours).ok_or_else(|| {
        let cause = "no header has the column chip and one of slot, pin and point";
        Error::input(cause, "start the table with chip,slot,pin,point").at(text.name())
    })?;
    let chip_column = table.column(CHIP)?.unwrap_or_default();
    let mut columns = Vec::new();
    for thing in Thing::ALL {
        columns.extend(table.column(headings(thing))?.map(|column| (thing, column)));
    }
    let mut defects = Defects::default();
    while let Some(row) = table.next_row()? {
        let chip = row.integer(chip_column)?;
        let mut given = columns.iter().filter(|&&(_, column)| !row.is_missing(column)).peekable();
        if given.peek().is_none() {
            let cause = format!("this row does not say what is dead on chip {chip}");
            return Err(
                Error::input(cause, "give a slot, a pin or a point, or remove the row").at(row.place())
            );
        }
        for &(thing, column) in given {
            defects.add(chip, thing, row.integer(column)?);
        }
    }
    Ok(defects)
}
