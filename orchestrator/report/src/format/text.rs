//! Writes lists in words, and keeps users' text as text in HTML, SVG and LaTeX.

/// A longer list of names ends in "and N more".
const MOST_NAMES: usize = 6;

/// Joins names as in "a, b and c".
pub fn list(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMES + 1 {
        let more = names.split_off(MOST_NAMES).len();
        names.push(format!("{more} more"));
    }
    let last = names.pop().unwrap_or_default();
    if names.is_empty() {
        last
    } else {
        format!("{} and {last}", names.join(", "))
    }
}

/// Escapes text for the content of an element, or for an attribute in double quotes.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Escapes text for LaTeX. The result needs no package.
pub fn tex(text: &str) -> String {
    let mut tex = String::new();
    for letter in text.chars() {
        match letter {
            '{' | '}' | '$' | '&' | '#' | '_' | '%' => tex.extend(['\\', letter]),
            '\\' => tex += r"\textbackslash{}",
            '^' => tex += r"\textasciicircum{}",
            '~' => tex += r"\textasciitilde{}",
            '<' | '>' | '|' => tex.extend(['$', letter, '$']),
            'Δ' => tex += r"$\Delta$",
            'μ' => tex += r"$\mu$",
            'λ' => tex += r"$\lambda$",
            'σ' => tex += r"$\sigma$",
            'γ' => tex += r"$\gamma$",
            '“' => tex += "``",
            '”' => tex += "''",
            '×' => tex += r"$\times$",
            _ => tex.push(letter),
        }
    }
    tex
}
