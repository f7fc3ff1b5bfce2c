//! The `diapir` program.

fn main() -> std::process::ExitCode {
    diapir::main(diapir::Methods::new())
}
