//! A mistyped name is bad input, and is refused before anything is computed.

use std::process::Command;

#[test]
fn mistakes_are_named_with_the_choices() {
    for (arguments, expected) in [
        ("study noise-levl", "noise-level"),
        ("reproduce --check --experiment noisey", "noisy"),
        ("reproduce --check --model E", "unknown model `E`"),
        (
            "reproduce --check --method pls,joint-pls,fiw",
            "unknown method `fiw`",
        ),
        ("reproduce --quick --model A", "cannot be used with"),
    ] {
        let output = Command::new(env!("CARGO_BIN_EXE_xtask"))
            .args(arguments.split(' '))
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(message.contains(expected), "{arguments}: {message}");
    }
}
