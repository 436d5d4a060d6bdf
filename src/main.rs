fn main() -> std::process::ExitCode {
    heliotrop::unstable::main()
}
