//! Showing that files are being read, without knowing how that is drawn.

pub trait ReadProgress: Sync {
    /// Says `why`, and shows a bar for so many bytes. Returns the function that moves it on.
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64) + Sync>;
}
