//! The command line. Results go to standard output, and everything else to standard error.

mod arguments;
mod cluster;
mod list;
mod results;
mod scenarios;
mod simulate;
mod terminal;

use std::ffi::OsString;
use std::sync::Arc;

use airfair_core::Registry;
use clap::{CommandFactory, Parser};

use crate::Error;
use arguments::{Arguments, Command};
pub(crate) use terminal::STOP;

/// Gives the exit status.
pub(crate) fn main(registry: Arc<Registry>, words: Vec<OsString>) -> u8 {
    let arguments = Arguments::parse_from(words);
    terminal::start_logging(arguments.quiet);
    match dispatch(arguments.command, registry, arguments.quiet) {
        Ok(()) => 0,
        Err(error) => {
            terminal::say("error: ", &error);
            if error.is_bad_input() { 2 } else { 1 }
        }
    }
}

fn dispatch(command: Command, registry: Arc<Registry>, quiet: bool) -> Result<(), Error> {
    match command {
        Command::Run(arguments) => simulate::run(arguments, registry, quiet),
        Command::Analyze(arguments) => simulate::analyze(arguments, registry),
        Command::Check(source) => simulate::check(&source, registry),
        Command::Submit(arguments) => cluster::submit(arguments, registry),
        Command::Status { file, json } => cluster::status(&file, json),
        Command::Merge(arguments) => cluster::merge(arguments),
        Command::Task { folder, index } => cluster::task(&folder, index, registry),
        Command::Show { file, against, json } => results::show(&file, &against, json),
        Command::Report { file, output, force } => results::report(&file, output, force),
        Command::Export(arguments) => results::export(arguments),
        Command::Init(arguments) => scenarios::init(arguments),
        Command::List { json } => list::list(&registry, json),
        Command::Schema => terminal::print(format!("{:#}", airfair_experiment::schema(&registry))),
        Command::Completions { shell } => {
            let (mut script, program) = (Vec::new(), arguments::program_name());
            clap_complete::generate(shell, &mut Arguments::command(), program, &mut script);
            terminal::print(String::from_utf8_lossy(&script))
        }
    }
}
