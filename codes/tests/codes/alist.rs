//! Matrix files as people publish them.

use cellcache_codes::*;
use proptest::prelude::*;

use crate::support::*;

/// The (7,4) Hamming code, with a fourth row that is the sum of the first two.
const HAMMING: &str = "7 4\n3 4\n2 3 3 3 2 2 1\n4 4 4 4\n1 2 0\n1 3 4\n2 3 4\n1 2 3\n1 4 0\n2 4 0\n3 0 0\n\
                       1 2 4 5\n1 3 4 6\n2 3 4 7\n2 3 5 6\n";

#[test]
fn every_dialect_gives_the_same_matrix() {
    let clean = ParityCheck::from_alist(HAMMING).unwrap();
    assert_eq!(Cache::new(&CodeSpec::from_matrix(clean.clone()), None, Placement::Striped, 0).unwrap().shape().k, 4);
    for text in [
        HAMMING.replace(" 0", ""),
        HAMMING.replace(' ', "\t").replace('\n', " \r\n\r\n"),
        HAMMING.replace('\n', "\r"),
        HAMMING.replace('\n', " "),
        HAMMING.replace(' ', ";"),
        HAMMING.replace("1 2 4 5", "5 1 4 2 # unsorted"),
        format!("\u{feff}Hamming code 7 4\n% comment\n{HAMMING}// end"),
    ] {
        assert_eq!(ParityCheck::from_alist(&text).unwrap(), clean, "{text:?}");
    }
}

#[test]
fn faults_name_their_line() {
    for (text, expected) in [
        (HAMMING.replace("2 3 5 6", "2 3 5 7"), "line 10: the two halves disagree: column 6 lists row 4"),
        (HAMMING.replace("2 3 5 6", "2 3 5 8"), "line 15: row 4 lists 8"),
        (HAMMING.replace("2 3 5 6", "2 3 5"), "line 15: the file ends"),
        (HAMMING.replace("1 3 4 6", "1 3 x 6"), "line 13: \"x\" is not a whole number"),
        (format!("{HAMMING}1 2"), "line 16: 1 follows"),
        ("4000000000 5".into(), "line 1: 4000000000 columns"),
    ] {
        let message = ParityCheck::from_alist(&text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn damaged_text_is_refused_or_still_consistent(at in 0..HAMMING.len(), cut in 0..120usize, junk in "[0-9 \n#x-]{0,22}") {
        let text = format!("{}{junk}{}", &HAMMING[..at], &HAMMING[(at + cut * cut / 120).min(HAMMING.len())..]);
        match ParityCheck::from_alist(&text) {
            Ok(matrix) => prop_assert!(matrix.checks.iter().flatten().all(|&s| (s as usize) < matrix.symbols)),
            Err(error) => prop_assert!(matches!(error, Error::Alist { line: 1.., .. }), "{error}"),
        }
    }
}
