//! The grammar of the command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};

pub const MOST_THREADS: u16 = 1024;

/// A scriptable finite-element engine that couples independently meshed pieces.
///
/// With no script, it starts an interactive session.
#[derive(Parser)]
#[command(name = "seam", version, after_help = "To begin:  seam example poisson | seam run -")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub script: Script,
    #[command(flatten)]
    pub set: Set,
    #[command(flatten)]
    pub options: RunOptions,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script (the word `run` may be left out)
    Run {
        #[command(flatten)]
        script: Script,
        #[command(flatten)]
        set: Set,
    },
    /// List the functions, or explain one function, topic or module
    Doc {
        name: Option<String>,
        /// Write the whole reference as Markdown pages
        #[arg(long, value_name = "DIR", conflicts_with = "name")]
        markdown: Option<PathBuf>,
        #[command(flatten)]
        set: Set,
    },
    /// List the built-in studies, or print one
    Example {
        name: Option<String>,
        #[command(flatten)]
        set: Set,
    },
}

#[derive(Args)]
pub struct Script {
    /// The script to run; `-` reads it from standard input
    pub file: Option<PathBuf>,
    /// Run this code in place of a file
    #[arg(short = 'e', long = "eval", allow_hyphen_values = true, conflicts_with = "file")]
    pub code: Option<String>,
}

// Not global, since clap would let the values after a command replace those before it.
#[derive(Args)]
pub struct Set {
    /// Give a value to the script's option(NAME, default)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub values: Vec<(String, String)>,
}

#[derive(Args)]
pub struct RunOptions {
    /// Write files under this folder
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Use this many threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=i64::from(MOST_THREADS)))]
    pub threads: Option<u16>,
    /// Show no progress and no notes, only warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Show at the end where the time went
    #[arg(long, global = true)]
    pub timings: bool,
    /// After the script, start an interactive session with its variables
    #[arg(short, long, global = true)]
    pub interactive: bool,
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, value) = pair.ok_or("write the name, `=` and the value, as in --set n=40")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}
