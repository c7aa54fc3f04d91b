//! The names of files and folders that are not UTF-8, read in their code page. Pure.

use foldhash::HashMap;

use crate::base::code_page::CodePage;
use crate::base::path::{self, RelPath};

/// The paths that have old names in another page than the Western one, each with its text.
#[derive(Clone, Default)]
pub struct OldNames(HashMap<Box<str>, RelPath>);

impl OldNames {
    /// Reads those of the library's `paths` that need it.
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a str>, given: Option<CodePage>) -> OldNames {
        let mut albums: HashMap<&str, Vec<&str>> = HashMap::default();
        for path in paths.into_iter().filter(|path| path::has_escapes(path)) {
            // All below a folder with an old name is read together, so that it gets only one name.
            let outermost = path::ancestors(path)
                .filter(|folder| path::has_escapes(folder))
                .last();
            albums
                .entry(outermost.unwrap_or(path::split(path).0))
                .or_default()
                .push(path);
        }
        let mut decoded = HashMap::default();
        for paths in albums.into_values() {
            let names = paths.iter().flat_map(|path| path.split('/'));
            if let Some(page) = CodePage::detect(given, names) {
                for path in paths {
                    let names = Vec::from_iter(path.split('/').map(|name| page.decode(name)));
                    decoded.insert(path.into(), RelPath::new(&names.join("/")));
                }
            }
        }
        OldNames(decoded)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The text of a path, if that is not the path itself.
    pub fn get(&self, path: &str) -> Option<&RelPath> {
        self.0.get(path)
    }

    pub fn text_of<'a>(&'a self, path: &'a str) -> &'a str {
        self.get(path).map_or(path, |text| text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_album_is_read_in_its_own_page() {
        let cyrillic = |text| encoding_rs::WINDOWS_1251.encode(text).0;
        let paths = [
            [
                "Ария/".as_bytes(),
                &cyrillic("Герой асфальта/01 Улица роз.mp3"),
            ]
            .concat(),
            ["Ария/".as_bytes(), &cyrillic("Герой асфальта/02.mp3")].concat(),
            b"Bj\xf6rk/J\xf3ga.mp3".into(),
        ];
        let paths = paths.each_ref().map(|bytes| path::from_bytes(bytes));
        let names = OldNames::new(paths.iter().map(|path| &**path), None);
        assert_eq!(
            names.text_of(&paths[0]),
            "Ария/Герой асфальта/01 Улица роз.mp3"
        );
        assert_eq!(names.text_of(&paths[1]), "Ария/Герой асфальта/02.mp3");
        assert_eq!(names.get(&paths[2]), None);
    }
}
