//! Helpers that every other module shares.
//!
//! `cause` and `exit` say why a run ends and with which code. `path` handles relative paths, `code_page`
//! turns bytes into text, `text` compares it, `order` sorts names, and `words` formats
//! values for messages, and `shell` the commands that those suggest. `hash` is the stored hash, `litter`
//! lists the names that are never music, `threads` shares out work, and `progress` shows it.

pub mod cause;
pub mod code_page;
pub mod exit;
pub mod hash;
pub mod litter;
pub mod order;
pub mod path;
pub mod progress;
pub mod shell;
pub mod text;
pub mod threads;
pub mod words;
