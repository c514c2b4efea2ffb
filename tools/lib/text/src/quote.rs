/// The start of some text from a file, in backticks and safe to show on a terminal.
pub fn quoted(text: impl AsRef<[u8]>) -> String {
    const MOST_CHARACTERS: usize = 40;
    let bytes = text.as_ref();
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * MOST_CHARACTERS)]);
    format!("`{}`", String::from_iter(start.chars().take(MOST_CHARACTERS)).replace(char::is_control, "?"))
}
