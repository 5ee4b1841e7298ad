//! What each pin buys: `cargo run --example pins -- [TREE]`.

use treeweld::{Chip, Tree};

fn main() -> treeweld::Result<()> {
    let source = std::env::args().nth(1).unwrap_or("random:5000".into());
    let tree = Tree::load(&source)?;
    println!("{} nodes on chips of 64", tree.node_count());
    for pins in 3..=8 {
        let assembly = Chip::lean(64, pins)?.assemble(&tree)?;
        println!("{pins} pins: {} chips", assembly.chip_count());
    }
    Ok(())
}
