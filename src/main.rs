//! The `keyscale` program: the window, and the command line.

fn main() -> std::process::ExitCode {
    keyscale::run_program()
}
