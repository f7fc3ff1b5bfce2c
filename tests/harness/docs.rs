//! The tutorial and the reference do what they say.

use crate::project::{METHODS, Project, assert_mentions, tiny_with};

pub const TUTORIAL: &str = include_str!("../../docs/tutorial.md");
/// From this heading on, the tutorial needs a program of its own.
pub const OWN_METHOD: &str = "## Write a method";
const OUTPUTS: &str = include_str!("../../docs/outputs.md");
const REFERENCE: &str = include_str!("../../docs/reference.md");

/// Follows a page: saves each RON block under the name on its first line, and gives each `diapir`
/// command of a shell block. Returns the folder, and the number of commands.
fn follow(page: &str) -> (Project, usize) {
    let (project, mut commands) = (Project::new(""), 0);
    for block in page.split("```").skip(1).step_by(2) {
        let mut lines = block.lines();
        match lines.next() {
            Some("ron") => {
                let name = lines.next().and_then(|line| line.strip_prefix("// "));
                project.write(name.unwrap(), block.trim_start_matches("ron"));
            }
            Some("sh") => {
                for arguments in lines.filter_map(|line| line.strip_prefix("diapir ")) {
                    project.diapir(arguments.split('#').next().unwrap());
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    (project, commands)
}

#[test]
fn the_tutorial_leads_to_a_plotted_variant() {
    let without_rust = TUTORIAL.split_once(OWN_METHOD).unwrap().0;
    let (project, commands) = follow(without_rust);
    assert!(commands >= 5);
    let quoted = without_rust
        .split('`')
        .filter(|word| word.starts_with("out/"));
    let promised: Vec<&str> = quoted.collect();
    assert!(promised.iter().any(|file| file.contains("sweep")));
    for file in promised {
        assert!(project.path(file).exists(), "{file} was not written");
    }
}

#[test]
fn the_examples_of_the_reference_run() {
    assert!(follow(REFERENCE).1 >= 2);
    assert_eq!(follow(include_str!("../../docs/field.md")).1, 1);
    assert_eq!(follow(include_str!("../../docs/doubt.md")).1, 1);
}

/// The names that a refusal lists as known.
fn known(old: &str, new: &str) -> Vec<String> {
    let error = Project::new(tiny_with(&[(old, new)]))
        .load()
        .unwrap_err()
        .to_string();
    let list = error
        .split_once("(known: ")
        .unwrap()
        .1
        .split_once(')')
        .unwrap()
        .0;
    list.split(", ").map(str::to_owned).collect()
}

#[test]
fn the_reference_has_every_field_and_every_setting_with_its_default() {
    for field in known("name:", "zzz:") {
        assert_mentions(REFERENCE, &[&format!("| `{field}` |")]);
    }
    for method in known(METHODS, "Zzz()") {
        let heading = format!("### `{method}`");
        let section = REFERENCE
            .split_once(&heading)
            .expect(&heading)
            .1
            .split("\n#")
            .next()
            .unwrap();
        if method == "Custom" {
            continue;
        }
        let experiment = Project::new(tiny_with(&[(METHODS, &method)]))
            .load()
            .unwrap();
        for setting in &experiment.runs()[0].settings {
            let (name, value) = (
                &setting.name,
                setting.value.replace(".0,", ",").replace(".0)", ")"),
            );
            let row = format!(
                "| `{name}` | `{}` |",
                value.strip_suffix(".0").unwrap_or(&value)
            );
            let inherits = section.contains("of `") && REFERENCE.contains(&row);
            assert!(section.contains(&row) || inherits, "{method} lacks {row}");
        }
    }
}

#[test]
fn the_reference_has_every_command_option_and_column() {
    let project = Project::new(tiny_with(&[(METHODS, "ShapeFit(iterations: 1)")]));
    let help = project.diapir("--help").stdout;
    let listed = help
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for command in listed.filter(|word| word.starts_with(char::is_alphabetic) && *word != "help") {
        assert_mentions(REFERENCE, &[&format!("`diapir {command}")]);
        let help = project.diapir(&format!("{command} --help")).stdout;
        for option in help.split_whitespace().filter(|it| it.starts_with("--")) {
            assert_mentions(REFERENCE, &[&format!("`{}", option.trim_end_matches('`'))]);
        }
    }
    project.diapir("run x.ron --out o");
    for column in project.summary("o")[0].keys() {
        // A numbered series is listed by its ends.
        let stem = column.trim_end_matches(char::is_numeric);
        assert_mentions(OUTPUTS, &[&format!("`{stem}")]);
    }
}
