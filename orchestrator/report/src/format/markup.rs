//! Keeps users' text as text in HTML, SVG and LaTeX.

/// For the content of an element, or of an attribute in double quotes.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// For LaTeX. The result needs no package.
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
