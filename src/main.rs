//! The `treeweld` command.

fn main() -> std::process::ExitCode {
    treeweld::run_command_line()
}
