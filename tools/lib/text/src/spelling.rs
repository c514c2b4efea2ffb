/// The candidate that is spelt most like `word`.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // A name is short; the cut keeps a pasted paragraph from taking quadratic time.
    let folded = |name: &str| -> String { name.chars().take(64).flat_map(char::to_lowercase).collect() };
    let word = folded(word);
    candidates.into_iter().min_by_key(|candidate| {
        let candidate = folded(candidate);
        let is_abbreviation = word.len().min(candidate.len()) > 2
            && (word.starts_with(&candidate) || candidate.starts_with(&word));
        let distance = strsim::osa_distance(&word, &candidate);
        // Naming one word of several, as `vortex` does of `steady-vortex`, counts as one slip.
        let parts = candidate.split(['-', '_', ' ']).filter(|part| part.len() > 2);
        let slips = parts.map(|part| strsim::osa_distance(&word, part) + 1);
        (slips.chain(is_abbreviation.then_some(2)).fold(distance, usize::min), distance)
    })
}

/// "; did you mean `…`?" to end a message with, or nothing when there is no candidate.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_slips_and_abbreviations() {
        let keys = ["gamma", "viscosity", "prandtl"];
        assert_eq!(["gama", "visc", "PRANDLT"].map(|word| super::nearest(word, keys).unwrap()), keys);
    }

    #[test]
    fn finds_a_name_by_one_of_its_words() {
        let names = ["inlet", "side walls", "pulse", "steady-vortex"];
        assert_eq!(super::nearest("wals", names), Some("side walls"));
        assert_eq!(super::nearest("vortex", names), Some("steady-vortex"));
    }
}
