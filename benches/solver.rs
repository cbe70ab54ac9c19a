//! `cargo bench`: the library's calls on the systems in `data/`.

use criterion::{Criterion, criterion_group, criterion_main};
use opportune::input::SystemFile;
use opportune::{Options, System, evaluate, evaluate_with, simulate};

fn system(name: &str) -> System {
    let path = format!("{}/data/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    SystemFile::open(path)
        .expect("a shipped system")
        .system()
        .clone()
}

fn solver(criterion: &mut Criterion) {
    for (name, tolerance) in [
        ("identical-2", 1e-9),
        ("three-components", 1e-9),
        ("mixed-4", 1e-9),
        ("identical-1000", 1e-9),
        ("three-groups", 1e-5),
        ("plant", 1e-3),
        ("planned-stops", 1e-9),
    ] {
        let system = system(name);
        criterion.bench_function(&format!("evaluate {name}"), |bench| {
            bench.iter(|| evaluate(&system, tolerance))
        });
    }
    let (paper, options) = (
        system("three-components"),
        Options::default().gradient(true),
    );
    criterion.bench_function("gradient three-components", |bench| {
        bench.iter(|| evaluate_with(&paper, &options))
    });
    let visits = simulate::Options::default().visits(100_000);
    criterion.bench_function("simulate three-components", |bench| {
        bench.iter(|| simulate::simulate(&paper, &visits))
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = solver
}
criterion_main!(benches);
