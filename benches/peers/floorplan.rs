//! `floorplan` against the paper's packers, and against the recorded results of Corblivar.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use crate::support::{header, row, treeweld};

/// Corblivar's best dead space, wire length and vias, each from any of its runs, and its least CPU seconds.
const CORBLIVAR: [(&str, u32, [f64; 4]); 4] = [
    ("n100", 2, [12.5, 179_648.0, 314.0, 2.1]),
    ("n100", 4, [15.6, 127_101.0, 955.0, 1.6]),
    ("n300", 2, [12.3, 499_314.0, 1030.0, 35.0]),
    ("n300", 4, [18.1, 352_132.0, 2818.0, 26.0]),
];

/// Turns a number from 0 to 1 into a volume.
type Spread = fn(f64) -> f64;

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    cuboids(folder.path());
    stacks(folder.path());
}

fn cuboids(dir: &Path) {
    let spreads: [(&str, Spread); 3] = [
        ("uniform", |unit| 1.0 + 99.0 * unit),
        ("log-uniform", |unit| 1e4f64.powf(unit)),
        ("Pareto", |unit| 1.0 / (1.0 - unit)),
    ];
    header(&[
        "Volumes",
        "Modules",
        "Samples",
        "Without dead space",
        "Mean, %",
        "Worst, %",
        "Best lemma, mean %",
        "CPU, s",
    ]);
    for (name, spread) in spreads {
        for (count, samples) in [(10, 40), (100, 40), (10_000, 5)] {
            let (mut wastes, mut lemmas, mut seconds) = (Vec::new(), 0.0, 0.0);
            for sample in 0..samples {
                let rows: String = (0..count)
                    .map(|module| format!("{module},{}\n", spread(unit([count, sample, module]))))
                    .collect();
                fs::write(dir.join("m.csv"), format!("name,volume\n{rows}")).unwrap();
                let run = treeweld(dir, "floorplan m.csv -o out");
                let figures = run.json();
                wastes.push(100.0 * figures["dead_space"].as_f64().unwrap());
                lemmas += (0..3)
                    .filter_map(|lemma| figures["lemma_dead_space"][lemma].as_f64())
                    .fold(1.0, f64::min);
                seconds += run.cpu_seconds;
            }
            let mean = |sum: f64| format!("{:.2}", sum / f64::from(samples));
            row(&[
                name.into(),
                count.to_string(),
                samples.to_string(),
                wastes.iter().filter(|&&waste| waste < 1e-4).count().to_string(),
                mean(wastes.iter().sum()),
                format!("{:.2}", wastes.iter().copied().fold(0.0, f64::max)),
                mean(100.0 * lemmas),
                mean(seconds),
            ]);
        }
    }
}

/// A number from 0 to 1 that depends on `key` alone.
fn unit(key: [u32; 3]) -> f64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    (hasher.finish() >> 11) as f64 / (1u64 << 53) as f64
}

fn stacks(dir: &Path) {
    header(&["Design", "Tiers", "Planner", "Dead space, %", "Wire length", "Vias", "CPU, s"]);
    for (design, tiers, peer) in CORBLIVAR {
        let runs = [1, 2, 3, 4, 5].map(|seed| {
            let run = treeweld(
                dir,
                &format!("floorplan corpus/floorplan/{design}.blocks --tiers {tiers} --seed {seed} -o out"),
            );
            let [dead_space, length, vias] =
                ["dead_space", "wire_length", "vias"].map(|key| run.json()[key].as_f64().unwrap());
            [100.0 * dead_space, length, vias, run.cpu_seconds]
        });
        let worst = [0, 1, 2, 3].map(|figure| runs.iter().map(|run| run[figure]).fold(0.0, f64::max));
        for (planner, [dead_space, length, vias, seconds]) in
            [("treeweld", runs[0]), ("treeweld, worst of 5 seeds", worst), ("Corblivar, best", peer)]
        {
            let figures = [
                format!("{dead_space:.1}"),
                format!("{length:.0}"),
                vias.to_string(),
                format!("{seconds:.1}"),
            ];
            row(&[&[design.into(), tiers.to_string(), planner.into()], &figures[..]].concat());
        }
    }
}
