//! The facts that the compiler cannot ask of an entry, and the places that repeat the table.

use cellcache_settings::{Fallback, KEYS, Kind, Role, Sweep, find};

#[test]
fn every_entry_is_complete() {
    for key in KEYS {
        let name = key.name;
        if key.sweep != Sweep::Fixed {
            let rivals = KEYS.iter().filter(|other| other.sweep == key.sweep);
            assert_eq!(rivals.count(), 1, "{name} shares its place in the sweep");
            assert!(key.is_of_a_point(), "{name} is swept, and no point has it");
            let is_number = matches!(key.kind, Kind::Whole(..) | Kind::Number(..));
            let is_plotted = is_number && key.role != Role::Sample;
            assert!(
                !is_plotted || key.axis.is_some(),
                "{name} needs an axis with its unit"
            );
        }
        if let Fallback::StoredWith(_, others) | Fallback::StoredWithout(_, others) = key.default {
            assert!(others.iter().all(|other| find(other).is_some()), "{name}");
        }
    }
}

#[test]
fn the_manual_has_each_setting_with_its_star_and_its_default() {
    let page = include_str!("../../../docs/scenarios.md");
    let (_, table) = page.split_once("## All settings").unwrap();
    let table = table.split("\n## ").next().unwrap();
    let rows = table.lines().filter(|line| line.starts_with("| `"));
    let cells = |row: &str| {
        Vec::from_iter(
            row.split('|')
                .skip(1)
                .take(2)
                .map(|it| it.trim().replace('`', "")),
        )
    };
    let mut written: Vec<Vec<String>> = rows.map(cells).collect();
    for key in KEYS {
        let star = if key.sweep == Sweep::Fixed { "" } else { r"\*" };
        let row = [
            format!("{}{star}", key.name),
            key.default.text().unwrap_or("").into(),
        ];
        assert!(
            written.contains(&row.to_vec()),
            "docs/scenarios.md lacks the row {row:?}"
        );
        written.retain(|other| *other != row);
    }
    assert!(written.is_empty(), "these are no settings: {written:?}");
}

/// The words of a Python file, from `start` to `end`.
fn words<'a>(file: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    let part = file.split_once(start).unwrap().1.split_once(end).unwrap().0;
    part.split(|it: char| !it.is_alphanumeric() && it != '_')
        .collect()
}

#[test]
fn python_knows_the_switches_the_paths_and_the_types() {
    let settings = include_str!("../../../python/cellcache/_settings.py");
    let switches = words(settings, "SWITCHES = ", "\n");
    let paths = words(settings, "PATHS = ", "\n#");
    let typed = words(
        include_str!("../../../python/cellcache/_tables.py"),
        "DTYPES = ",
        "\n}",
    );
    for key in KEYS.iter().filter(|key| key.name != "json") {
        let name = &key.name;
        assert_eq!(
            switches.contains(name),
            key.kind == Kind::Switch,
            "SWITCHES: {name}"
        );
        assert_eq!(paths.contains(name), key.is_path(), "PATHS: {name}");
        // Python takes any other column of points.csv for real numbers.
        let is_real = matches!(key.kind, Kind::Number(..) | Kind::Amount);
        assert!(
            !key.is_of_a_point() || is_real || typed.contains(name),
            "DTYPES: {name}"
        );
    }
}
