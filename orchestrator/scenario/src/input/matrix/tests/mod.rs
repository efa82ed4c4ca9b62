//! Matrix files as people save them, and as they get them wrong.

mod printed;

use cellcache_codes::field::Matrix;
use cellcache_codes::{CodeSpec, ParityCheck};
use proptest::prelude::*;

use super::{generator, parity, qc};

fn generator_of(text: &str) -> (CodeSpec, Vec<String>) {
    let mut notes = Vec::new();
    let spec = generator::read(text, 1, &mut notes);
    (
        spec.unwrap_or_else(|error| panic!("{text}: {error}")),
        notes,
    )
}

fn expected() -> CodeSpec {
    let rows = [[1, 0, 3, 200], [0, 1, 2, 3]];
    CodeSpec::from_generator(&Matrix::from_fn(2, 4, |row, col| rows[row][col]), 1)
}

#[test]
fn a_generator_is_read_however_it_was_saved() {
    for text in [
        "1,0,3,200\n0,1,2,3\n",
        "1 0 3 200\n\n0 1 2 3",
        "1;0;3;200;\n0;1;2;3;\n",
        "1,0\t0,0\t3,0\t200,0\n0,0\t1,0\t2,0\t3,0\n",
        "# by numpy\n1.000e+00 0.000e+00 3.000e+00 2.000e+02\n0.0e+00 1.0e+00 2.0e+00 3.0e+00\n",
        "\"1\",\"0\",\"3\",\"200\" % data\n0,1,2,3 // more\n",
        ",,1,0,3,200\n,,0,1,2,3\n",
        "[[1, 0, 3, 200], [0, 1, 2, 3]]",
        "[1, 0, 3, 200],\n[0, 1, 2, 3]\n",
        "G = [1 0 3 200; 0 1 2 3];",
        "G = [1 0 3 200\n     0 1 2 3]",
        "uint8_t g[2][4] = {{0x01, 0x00, 0x03, 0xc8}, {0, 1, 2, 3}};",
        "%%MatrixMarket matrix array integer general\n2 4\n1\n0\n0\n1\n3\n2\n200\n3\n",
    ] {
        assert_eq!(generator_of(text), (expected(), vec![]), "{text}");
    }
}

#[test]
fn what_had_to_be_inferred_gets_a_note() {
    for (text, note) in [
        ("1 0\n0 1\n3 2\n200 3\n", "read transposed"),
        (
            "GF([[  1,   0,\n   3, 200],\n    [  0,   1,   2,   3]], order=2^8)",
            "read with 0x11d",
        ),
        (
            "GF([[1, 0, 3, 200], [0, 1, 2, 3]], order=2^8)",
            "read with 0x11d",
        ),
        (
            "# names in the first row\n1 2 3 4\n1 0 3 200\n0 1 2 3\n",
            "matrix: line 2.",
        ),
        (
            "symbol,0,1,2,3\n0,1,0,3,200\n1,0,1,2,3\n",
            "first column was left out",
        ),
        ("x,1,0,3,200\ny,0,1,2,3\n", "first column was left out"),
        (
            "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1,0,3,200\n\"2\",0,1,2,3\n",
            "matrix: line 1.",
        ),
        (",0,1,2,3\n0,1,0,3,200\n1,0,1,2,3\n", "matrix: line 1."),
        ("a,b,c,d\n1,0,3,200\n0,1,2,3\n", "matrix: line 1."),
        ("0,1,2,3\n1,0,3,200\n0,1,2,3\n", "first row counts from 0"),
    ] {
        let (spec, notes) = generator_of(text);
        assert_eq!(spec, expected());
        assert!(notes.concat().contains(note), "{notes:?}");
    }
}

#[test]
fn rows_that_are_numbered_are_told_from_a_column_that_counts() {
    let (plain, _) = generator_of("1 0 0 7\n0 1 0 8\n0 0 1 9\n");
    let numbered = "0 1 0 0 7\n1 0 1 0 8\n2 0 0 1 9\n";
    for header in ["   0 1 2 3\n", "a b c d\n"] {
        let (spec, notes) = generator_of(&format!("{header}{numbered}"));
        assert_eq!(spec, plain);
        assert!(notes[0].contains("as the names of the rows"), "{notes:?}");
    }
    for header in ["", "index a b c d\n"] {
        let (spec, notes) = generator_of(&format!("{header}{numbered}"));
        assert_eq!(spec, plain);
        assert!(notes[0].contains("first column counts from 0"));
    }
    let (kept, notes) = generator_of(&format!("# No names\n{numbered}"));
    assert_eq!((kept.parameters().len(), notes.len()), (2 + 15, 0));
    let (_, notes) = generator_of("1 2 3 4\n1 4 5 16\n");
    assert!(notes[0].contains("first row counts from 1"));
}

#[test]
fn a_wrong_generator_is_refused_with_its_line() {
    for (text, problem) in [
        ("# c\n1 0 1\n\n0 1 256\n", "line 4: 256 is no element"),
        ("1 0 1\n0 1 -1\n", "line 2: -1 is no element"),
        ("1 0 1 1\n0 1 1\n1 1 1 1\n", "line 2 has 3 entries"),
        (
            "\n1 0 1 1\n0 1 1 2\n2 0 2 2\n",
            "line 4: row 3 is zero or a combination",
        ),
        ("1 0 1\n0 0 0\n", "line 2: row 2 is zero"),
        ("1 2\n2 4\n3 6\n", "column 2 is zero or a combination"),
        ("1 0 1.5\n0 1 1\n", "line 1: \"1.5\" is not a whole number"),
        ("l 0 1 1\n0 1 1 2\n", "line 1: \"l\" is not a whole number"),
        ("1,,1\n0,1,1\n", "line 1: entry 2 is empty"),
        ("1,0,1,1\n0,1,1,2\nTotal,1,2,3\n", "line 3: \"Total\""),
        ("[[1 0 ... 1]\n [0 1 ... 1]]", "was shortened"),
        ("#DIV/0!,0,1\n0,1,1\n", "line 1: #DIV/0!"),
        ("only words\n", "no rows"),
    ] {
        let error = generator::read(text, 1, &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains(problem), "{text}: {error}");
    }
}

/// Two block rows and three block columns, with Z = 2.
fn lifted() -> ParityCheck {
    ParityCheck {
        symbols: 6,
        checks: vec![vec![0, 3], vec![1, 2], vec![1, 2, 4], vec![0, 3, 5]],
    }
}

#[test]
fn every_form_of_a_parity_check_matrix_gives_the_same() {
    let market = "%%MatrixMarket matrix coordinate pattern general\n% note\n4 6 10\n4 6\n1 1\n\
                  1 4\n2 2\n2 3\n3 2\n3 3\n3 5\n4 1\n4 4\n";
    let mut notes = Vec::new();
    for text in [
        "100100\n011000\n011010\n100101\n",
        "1,0,0,1,0,0\n0,1,1,0,0,0\n0,1,1,0,1,0\n1,0,0,1,0,1\n",
        "# columns are checks\n1001\n0110\n0110\n1001\n0010\n0001\n",
        market,
    ] {
        assert_eq!(parity::read(text, &mut notes).unwrap(), lifted(), "{text}");
    }
    for (text, z) in [
        ("0 1 -1\n1 0 0\n", Some(2)),
        ("0 1 -\n1 0 0\n", Some(2)),
        ("3 2 2\n\n0 1 -1\n1 0 0\n", None),
        ("3 2 2\n\n0 1 -1\n1 0 0\n\n1 1 1\n", None),
    ] {
        assert_eq!(qc::read(text, z, &mut notes).unwrap(), lifted(), "{text}");
    }
    assert_eq!(notes, [""; 0]);
    for text in [
        ",0,1,2\n0,0,1,-1\n1,1,0,0\n",
        "# names in the first row\n0,1,2\n0,1,-1\n1,0,0\n",
    ] {
        assert_eq!(qc::read(text, Some(2), &mut Vec::new()).unwrap(), lifted());
    }

    let transposed = "1001\n0110\n0110\n1001\n0010\n0001\n";
    assert_eq!(parity::read(transposed, &mut notes).unwrap(), lifted());
    let punctured = "3 2 2\n0 1 -1\n1 0 0\n0 1 1\n";
    assert_eq!(qc::read(punctured, None, &mut notes).unwrap(), lifted());
    assert_eq!(
        qc::read("4 7 -1\n9 2 0\n", Some(2), &mut notes).unwrap(),
        lifted()
    );
    assert!(notes[2].contains("count mod Z"), "{notes:?}");
    assert!(notes[0].contains("transposed: n = 6, k = 2"), "{notes:?}");
    assert!(notes[1].contains("1 of 3 block columns"), "{notes:?}");
}

#[test]
fn exponents_that_count_from_zero_are_never_dropped_unasked() {
    let first_row = "0 1 2 3\n0 2 4 1\n0 3 1 4\n";
    let first_column = "0 0 0 0\n1 2 3 4\n2 4 1 3\n";
    for text in [first_row, first_column] {
        let error = qc::read(text, Some(5), &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains("`# no names`"), "{error}");
        let whole = qc::read(&format!("# no names\n{text}"), Some(5), &mut Vec::new()).unwrap();
        assert_eq!((whole.checks.len(), whole.symbols), (15, 20));
    }
}

#[test]
fn a_comment_on_the_first_row_leaves_out_one_row_of_names() {
    let read = |rest: &str| {
        let mut notes = Vec::new();
        let matrix = qc::read(
            &format!("# names in the first row\n{rest}"),
            Some(2),
            &mut notes,
        );
        matrix.map(|matrix| (matrix, notes.concat()))
    };
    for (rest, line) in [
        ("a,b,c\n0,1,-1\n1,0,0\n", "line 2"),
        (",a,b,c\n0,0,1,-1\n1,1,0,0\n", "line 2"),
        ("Exponents\n1,2,3\n0,1,-1\n1,0,0\n", "line 3"),
    ] {
        let (matrix, notes) = read(rest).unwrap();
        assert_eq!(matrix, lifted(), "{rest}");
        assert!(notes.contains(line), "{notes}");
    }
    let error = read("a,b,c\n0,1,2\n1,0,0\n").unwrap_err();
    assert!(error.to_string().contains("line 2 or line 3"), "{error}");
}

#[test]
fn wrong_checks_are_refused_with_the_fix() {
    let market = |rest| format!("%%MatrixMarket matrix coordinate integer general\n{rest}");
    for (text, problem) in [
        ("0 1 -1\n1 0 0\n".into(), "qc:Z:PATH"),
        (
            market("2 3 2\n1 1 1\n"),
            "announces 2 entries, and 1 follow",
        ),
        (
            market("2 3 2\n1 1 1\n0 2 1\n"),
            "line 4: (0, 2) lies outside",
        ),
        (market("2 3 2\n1 1 1\n1 1 1\n"), "lines 3 and 4"),
        (market("2 99999999999 1\n1 1 1\n"), "may have 65536 columns"),
    ] {
        let error = parity::read(&text, &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains(problem), "{text}: {error}");
    }
    for (text, z, problem) in [
        ("0 1 -1 0\n1 0 0 0\n", None, "write qc:Z:PATH"),
        (
            "4 3 2\n0 1 -1 0\n1 0 0 0\n",
            None,
            "announces 4 columns and 3 rows",
        ),
        ("4 2 2\n0 1 -1 0\n1 0 0 0\n", Some(3), "gives Z = 2 itself"),
        ("0 1 -1 0\n1 0 -2 0\n", Some(3), "line 2: -2"),
        ("0 1 -1 0\n1 0 0 0\n", Some(0), "Z = 0"),
        (
            "0 1 -1 0\n1 0 0 0\n",
            Some(u32::MAX),
            "may have 65536 columns",
        ),
    ] {
        let error = qc::read(text, z, &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains(problem), "{text}: {error}");
    }
}

#[test]
fn a_dense_symmetric_matrix_is_read_from_its_lower_triangle() {
    let read = |text: &str| parity::read(text, &mut Vec::new());
    let market = |rest| format!("%%MatrixMarket matrix array integer symmetric\n%\n{rest}");
    assert_eq!(
        read(&market("3 3\n1\n1\n0\n0\n1\n1\n")).unwrap(),
        read("110\n101\n011\n").unwrap()
    );
    let error = read(&market("2 3\n1\n1\n0\n")).unwrap_err();
    assert!(error.to_string().contains("must be square"), "{error}");
}

#[test]
fn exponents_that_are_listed_by_entry_are_refused() {
    for text in [
        "Row;Column;Set;\n;;0;1\n0;0;1;2\n;1;0;0\n",
        "Row index;Column index;Set index\n0;0;1\n",
        "%%MatrixMarket matrix coordinate integer general\n2 3 1\n1 1 1\n",
    ] {
        let error = qc::read(text, Some(4), &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains("qc: wants a grid"), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_mixture_of_the_notations_panics(
        text in r"(G =|H:|gf\(|GF\(|Z\(|z = Z\(4\)|z8|z|sage:|Columns 1 and 2|Column 3|poly |x\^|99999999999999999999|[-+*^.,;|()\[\]{}0-4 \n\né']){0,20}",
    ) {
        let _ = generator::read(&text, 1, &mut Vec::new());
        let _ = qc::read(&text, Some(3), &mut Vec::new());
    }

    /// A panic fails this too.
    #[test]
    fn whatever_is_read_as_checks_is_a_valid_matrix(
        text in "(%%MatrixMarket (array|coordinate pattern) (general|symmetric)\n)?[-0-3 ,;\n\\[\\]=é\"]{0,30}",
    ) {
        let notes = &mut Vec::new();
        let _ = generator::read(&text, 1, notes);
        let matrices = [parity::read(&text, notes), qc::read(&text, None, notes), qc::read(&text, Some(3), notes)];
        for matrix in matrices.into_iter().flatten() {
            prop_assert!(cellcache_codes::TannerGraph::new(matrix).is_ok());
        }
    }
}
