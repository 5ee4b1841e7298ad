//! Trees in tables: `node,parent`, `node,left,right`, and `parent,child` edge lists.

use super::field::{Field, LEFT, NODE, PARENT, RIGHT, refer};
use crate::read::text::{Row, Table, Text};
use crate::tree::{Builder, Strings};
use crate::{Error, Result};

/// How a placement.csv starts. Its names are taken letter for letter.
const OUR_HEADER: &str = "node,label,parent,side,relay,";

pub(super) fn read(text: &Text) -> Result<Builder> {
    let (mut table, [node, parent]) = Table::with_columns(text, [NODE, PARENT])?;
    let exact = text.as_str().starts_with(OUR_HEADER);
    if exact {
        table.keep_spaces();
    }
    let fields = Fields::of(&table, node)?;
    let mut builder = Builder::default();
    let mut parents = Strings::default();
    while let Some(row) = table.next_row()? {
        let name = if exact { row.text(node) } else { row.id(node) };
        let added = builder.named(name, row.offset()).map_err(|error| error.at(row.place()))?;
        if added as usize != parents.len() {
            let cause = format!("node {} is listed twice", builder.show(added));
            return Err(Error::input(cause, "give each node one row").at(row.place()));
        }
        fields.set(&mut builder, added, row)?;
        parents.push(row.text(parent));
    }
    for (child, name) in (0..).zip(parents.iter()) {
        let parent = refer(&builder, name, "parent");
        if let Some(parent) = parent.map_err(|error| error.at(table.place_of(builder.origin(child))))? {
            builder.link(parent, child)?;
        }
    }
    Ok(builder)
}

/// The optional columns that a table has.
struct Fields(Vec<(Field, usize)>);

impl Fields {
    fn of(table: &Table, node: usize) -> Result<Self> {
        let mut found = Vec::new();
        for field in Field::ALL {
            let column = table.column(field.aliases())?.filter(|&column| column != node);
            found.extend(column.map(|column| (field, column)));
        }
        Ok(Self(found))
    }

    fn set(&self, builder: &mut Builder, node: u32, row: Row) -> Result<()> {
        let mut fields = self.0.iter();
        let outcome = fields.try_for_each(|&(field, column)| field.set(builder, node, row.text(column)));
        outcome.map_err(|error| error.at(row.place()))
    }
}
