//! Helpers that every other module shares.
//!
//! `cause` and `exit` say why a run ends and with which code. `path` handles relative paths, `code_page`
//! turns bytes into text, `text` compares it, `order` sorts names, and `words` formats
//! values for messages, and `shell` the commands that those suggest. `hash` is the stored hash, `litter`
//! lists the names that are never music, and `threads` shares out work.

pub mod cause;
pub mod code_page;
pub mod exit;
pub mod hash;
pub mod litter;
pub mod order;
pub mod path;
pub mod shell;
pub mod text;
pub mod threads;
pub mod words;
