//! Names from a file, made fit for a message.

/// Names that a message lists.
const MOST_LISTED: usize = 12;

/// The first few names, with commas between them.
pub fn listing(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    let shown = |name: &str| name.chars().take(60).collect::<String>().replace(char::is_control, " ");
    let mut names: Vec<_> = names.take(MOST_LISTED + 1).map(|name| shown(name.as_ref())).collect();
    names.get_mut(MOST_LISTED).into_iter().for_each(|last| "…".clone_into(last));
    names.join(", ")
}
