//! `disksplit completions` and `disksplit man`, both made from the flags' own definitions.

use anyhow::Result;
use clap::Args;
use clap_complete::Shell;
use clap_mangen::Man;

use super::help::help;
use crate::base::exit::Exit;
use crate::report::Printer;

const EXAMPLE: &str =
    "disksplit completions bash > ~/.local/share/bash-completion/completions/disksplit";

/// Print shell completions
#[derive(Args)]
#[command(after_long_help = help(EXAMPLE))]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut cli: clap::Command, printer: &Printer) -> Result<Exit> {
        let mut script: Vec<u8> = Vec::new();
        clap_complete::generate(self.shell, &mut cli, env!("CARGO_PKG_NAME"), &mut script);
        printer.bytes(&script)?;
        Ok(Exit::Done)
    }
}

/// Prints the man page, which has a section for each command.
pub fn man(cli: clap::Command, printer: &Printer) -> Result<Exit> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let mut page = Vec::new();
    let whole = Man::new(cli.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    for command in cli.get_subcommands() {
        let mut section = Vec::new();
        let part = Man::new(command.clone());
        part.render_description_section(&mut section)?;
        part.render_options_section(&mut section)?;
        let body = String::from_utf8_lossy(&section)
            .replace(".SH DESCRIPTION\n", "")
            .replace("\n.SH ", "\n.SS ");
        page.extend(
            format!(
                ".SH \"DISKSPLIT {}\"\n{body}",
                command.get_name().to_uppercase()
            )
            .bytes(),
        );
    }
    let ending = cli
        .get_after_long_help()
        .map(ToString::to_string)
        .unwrap_or_default()
        .replace('-', "\\-");
    page.extend(
        ending
            .replace("Examples:", ".SH EXAMPLES\n.nf")
            .replace("\nExit codes:", ".fi\n.SH \"EXIT CODES\"\n.nf")
            .bytes(),
    );
    page.extend(b"\n.fi\n");
    printer.bytes(&page)?;
    Ok(Exit::Done)
}
