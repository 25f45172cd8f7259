//! The `tacitt` program.

#[global_allocator]
static ALLOCATOR: tacitt::Allocator = tacitt::Allocator;

fn main() -> std::process::ExitCode {
    tacitt::main()
}
