//! Matrices as GAP, Sage and MATLAB print them, with their fields, their names and their code.

use super::*;

/// Checks that each text gives the same generator as the plain table beside it.
fn assert_read_as(cases: &[(&str, &str)]) {
    for (text, table) in cases {
        assert_eq!(generator_of(text).0, generator_of(table).0, "{text}");
    }
}

/// Checks that each text is refused as a generator, with the words beside it.
fn assert_refused(cases: &[(&str, &str)]) {
    for (text, problem) in cases {
        let result = generator::read(text, 1, &mut Vec::new());
        let error = result.err().unwrap_or_else(|| panic!("{text} was read"));
        assert!(error.to_string().contains(problem), "{text}: {error}");
    }
}

const BINARY: &str = "1 0 1 1\n0 1 0 1";
const BYTES: &str = "1 0 3 200\n0 1 2 3";

#[test]
fn what_gap_sage_and_matlab_print_is_read() {
    assert_read_as(&[
        (" 1 . 1 1\n . 1 . 1\n", BINARY),
        (" . . . 1\n . 1 . .\n", "0001\n0100"),
        ("gap> Display(G);\n 1 . 1 1\n . 1 . 1\n", BINARY),
        ("G := [[1,0,1,1],[0,1,0,1]] * Z(2);;", BINARY),
        (
            "[ [ Z(2)^0, 0*Z(2), Z(2^8)^8,\n Z(2^8), Z(2^4), Z(2^2)^2 ] ]",
            "1 0 29 2 152 215",
        ),
        ("z = Z(256)\n z^8 z^1 z^25\n   .   1 z^2\n", "29 2 3\n0 1 4"),
        ("z = Z(4)\n 1 . z^1\n", "1 0 214"),
        (
            "[z8^3 + z8 + 1   0  1]\n[  z8 z8^7 + 1 z4]",
            "11 0 1\n2 129 152",
        ),
        ("[1 0|1 1]\n[---+---]\n[0 1|0 1]", BINARY),
        ("sage: G = matrix(GF(2), [[1,0,1,1],\n [0,1,0,1]])", BINARY),
        (
            "G =\n\n  Columns 1 through 2\n\n 1 0\n 0 1\n\n  Columns 3 through 4\n\n 1 1\n 0 1\n",
            BINARY,
        ),
        (
            " Columns 1 and 2:\n 0 1\n 1 0\n Column 3:\n 2\n 10\n",
            "# no names\n0 1 2\n1 0 10",
        ),
        (
            "G = GF(2^8) array. Primitive polynomial = D^8+D^4+D^3+D^2+1 (285 decimal)\n\n\
             Array elements = \n\n 1 0 3 200\n 0 1 2 3\n",
            BYTES,
        ),
    ]);
    assert_refused(&[
        (" 1 . 2\n . 1 1\n", "in GAP and Sage, 2 is a number modulo"),
        (
            "matrix(GF(256), [[1, 0, 3], [0, 1, 2]])",
            "3 is a number modulo",
        ),
        ("[a^2 + 1 0 1]\n[a 1 1]", "line 1: \"a^2+1\""),
        (" 1 . 1\ngap> Display(H);\n . 1 1", "line 2"),
        ("a^2 a a^3\n1 1 1\n", "line 1: \"a^2\""),
        ("w 1 w w\n1 1 1 0\n", "line 1: \"w\""),
        ("a^1 1 0\na^2 0 1\n", "line 1: \"a^1\""),
        (
            "Columns 1 and 2\n1 0\n0 1\nColumn 4\n1\n1\n",
            "line 4: the block must start at column 3",
        ),
        ("Columns 1 and 2\n1 0\n0 1\nColumn 3\n1\n", "hold every row"),
        ("Columns 1 through 3\n1 0\n0 1\n", "line 2 does not hold"),
        ("H =\n\n   (1,1)        1\n   (2,2)        1\n", "full(H)"),
        ("Compressed Column Sparse\n  (1, 1) -> 1\n", "full(H)"),
        (
            "row,col,value\n0,0,1\n1,1,1\n0,2,5\n1,2,7\n",
            "by row and column",
        ),
    ]);
}

#[test]
fn a_stated_field_is_never_read_as_another() {
    assert_refused(&[
        (
            "GF([[1, 4, 0, 0],\n    [2, 3, 1, 2]], order=2^3)",
            "line 2 says that the matrix is over GF(8)",
        ),
        ("# over GF(8)\n1 0 3\n0 1 2", "GF(8)"),
        ("A code over GF16\n1 0 3\n0 1 2", "GF(16)"),
        (
            "GF = galois.GF(2**4)\nG = GF([[1, 0, 3], [0, 1, 2]])",
            "GF(16)",
        ),
        (
            "G = GF(2^3) array. Primitive polynomial = D^3+D+1 (11 decimal)\nArray elements =\n1 0 3\n0 1 2",
            "GF(8)",
        ),
        ("G = gf([1 0 3\n0 1 2], 3);", "GF(8)"),
        (
            "m = 4;\nx = [1 0 3; 0 1 2];\nG = gf(x, m);",
            "line 3 assigns",
        ),
        (
            "m = 4;\nG = gf([1 0 3; 0 1 2], m);",
            "line 2 may mean another field",
        ),
        ("G = gf([1 0 3\n0 1 2], 8, p);", "may mean another field"),
        ("G = GF([[1, 0, 3], [0, 1, 2]])", "may mean another field"),
        ("# GF(2^m)\n1 0 3\n0 1 2", "may mean another field"),
        ("# primitive polynomial 19\n1 0 3\n0 1 2", "as 19"),
        ("# GF(16), unlike GF(256)\n1 0 3\n0 1 2", "GF(16)"),
        (
            "# modulus x^8 + x^4 + x^3 + x + 1\n[1 0 z8]\n[0 1 z8]",
            "polynomial as",
        ),
        ("G = gf([1 0 3; 0 1 2], 8, 301);", "may mean another field"),
        (
            "# GF(2^8), x^8 + x^4 + x^3 + x + 1\n1 0 3\n0 1 2",
            "x^8+x^4+x^3+x+1",
        ),
        ("# polynomial 283\n1 0 3\n0 1 2", "as 283"),
        ("# GF(256) with 0x11B\n1 0 3\n0 1 2", "0x11b"),
        (
            "over Finite Field in z3 of size 2^3\n[1 0 3]\n[0 1 2]",
            "GF(8)",
        ),
        ("[1 0 z3 + 1]\n[0 1 z3]", "GF(8)"),
        ("matrix(GF(3), [[1, 0, 1], [0, 1, 1]])", "GF(3)"),
        ("matrix(GF(3), [[1, 0, 2], [0, 1, 1]])", "GF(3)"),
        ("[ [ Z(3)^0, 0*Z(3), Z(3) ] ]", "GF(3)"),
        ("z = Z(8)\n 1 . z^3\n", "GF(8)"),
        (
            "%%MatrixMarket matrix array integer general\n% GF(7)\n1 2\n1\n1\n",
            "GF(7)",
        ),
    ]);
    assert_read_as(&[
        ("GF([[1, 0, 1, 1], [0, 1, 0, 1]], order=2^3)", BINARY),
        ("G = gf([1 0 3 200; 0 1 2 3], 8, 285);", BYTES),
        ("# GF(2⁸), or GF(256, 285)\n1 0 3 200\n0 1 2 3", BYTES),
        (
            "F = galois.GF(2, 8)\nG = F([[1, 0, 3, 200], [0, 1, 2, 3]])",
            BYTES,
        ),
        (
            "# GF(256) = GF(2)[x] / (x^8 + x^4 + x^3 + x^2 + 1)\n1 0 3 200\n0 1 2 3",
            BYTES,
        ),
        (
            "# GF(256)\n# after a code over GF(8)\n1 0 3 200\n0 1 2 3",
            BYTES,
        ),
        ("# a geometry over GF(q), as GF(4)\n1011\n0101", BINARY),
        (
            "GF = galois.GF(2**8)\nG = GF([[1, 0, 3, 200], [0, 1, 2, 3]])",
            BYTES,
        ),
        ("# A matrix of size 2, order=3\n1 0 3 200\n0 1 2 3", BYTES),
    ]);
    let notes = &mut Vec::new();
    assert!(parity::read("# GF(3)\n1 1 0\n0 1 1", notes).is_err());
    assert!(qc::read("# GF(7)\n0 1 -1\n1 0 0", Some(2), notes).is_ok());
}

#[test]
fn of_several_matrices_the_one_with_the_right_name_is_read() {
    let checks = parity::read("1010\n1101", &mut Vec::new()).unwrap();
    for text in [
        "G = [1 0 1 1; 0 1 0 1];\nH = [1 0 1 0; 1 1 0 1];",
        "H = [1 0 1 0; 1 1 0 1]; G = [1 0 1 1; 0 1 0 1];",
        "G = np.array(\n[[1,0,1,1],\n[0,1,0,1]]\n)\nH = np.array([[1,0,1,0],[1,1,0,1]], dtype=int)",
        "# G\n[1 0 1 1]\n[0 1 0 1]\n# H\n[1 0 1 0]\n[1 1 0 1]",
    ] {
        let mut notes = Vec::new();
        assert_eq!(parity::read(text, &mut notes).unwrap(), checks, "{text}");
        assert!(
            notes[0].contains("G (line") && notes[0].contains("Only H was read"),
            "{notes:?}"
        );
        assert_read_as(&[(text, BINARY)]);
    }
    assert_refused(&[
        (
            "A = [1 0 1];\nB = [1 1 1];",
            "2 matrices: A (line 1), B (line 2)",
        ),
        ("G = [1 0 1];\nG = [1 1 1];", "G (line 1), G (line 2)"),
        ("[[1 0 1]\n [0 1 1]]\n[[1 1 1]\n [0 1 0]]", "(line 4)"),
        ("[[[1,0,1],[0,1,1]], [[1,1,1],[0,1,0]]]", "several matrices"),
        (
            "G =\n\n 1 0 1 1\n 0 1 0 1\n\nH =\n\n 1 0 1 0\n",
            "line 6 starts another matrix",
        ),
        (
            "# name: G\n# type: matrix\n 1 0 1 1\n\n# name: H\n 1 0 1 0\n",
            "line 5 starts another",
        ),
        (
            "# G\n1,0,1,1\n0,1,0,1\n# H\n1,0,1,0\n",
            "line 4 starts another",
        ),
        (
            "sage: G\n[1 0 1 1]\n[0 1 0 1]\nsage: H\n[1 0 1 0]",
            "2 matrices",
        ),
        (
            "G = [1 0 1 1; 0 1 0 1]\n0 0 1 1\n",
            "line 2 has numbers outside",
        ),
        ("1 0 1 1\n[0 1 0 1]\n", "line 1 has numbers outside"),
    ]);
}

#[test]
fn code_that_may_change_the_matrix_is_refused() {
    assert_refused(&[
        ("G = [1 0 1; 0 1 1] * A;", "may change"),
        ("G = [1 0 1; 0 1 1] 1 1", "may change"),
        ("G = [1 1; 0 1]';", "may change"),
        ("G = fliplr([1 0 1; 0 1 1]);", "may change"),
        (
            "G = np.array([1, 0, 1, 0, 1, 1]).reshape(2, 3)",
            "may change",
        ),
        ("G = [1 0 1; 0 1 1]; G(1, 2) = 5;", "line 1 assigns"),
        ("G = [1 0 1; 0 1 1];\n>> G = logical(G);", "line 2 assigns"),
        ("G = np.array(\n[[1, 1], [0, 1]]\n).T", "may change"),
        ("G = matrix(GF(2), 2, 3,\n[1, 0, 1, 0, 1, 1])", "may change"),
        (
            "P = np.array([[1, 1], [0, 1]])\nG = np.hstack((I, P))",
            "line 2",
        ),
        ("G = 2*[[1, 0, 1],\n[0, 1, 1]]", "may change"),
        ("G = [1 0 1; 0 1", "never closed"),
    ]);
    assert_read_as(&[
        ("G = [1 0; 0 1; 1 0; 1 1]';", BINARY),
        ("G = [[1 0 1 1]; [0 1 0 1]];", BINARY),
        ("2 4\n[[1 0 1 1]\n [0 1 0 1]]", BINARY),
        ("# G\n1,0,1,1\n0,1,0,1", BINARY),
        (
            "let g: [[u8; 4]; 2] = [[1, 0, 1, 1], [0, 1, 0, 1]];",
            BINARY,
        ),
        ("My [4, 2] code\n1,0,1,1\n0,1,0,1", BINARY),
        ("row,col1,col2,col3,col4\nx,1,0,1,1\ny,0,1,0,1", BINARY),
    ]);
    for (text, note) in [
        ("10000\n\n01000\n00110\n00011", "2 paragraphs"),
        (
            "G = wrap([[1, 0, 1], [0, 1, 1]])",
            "`G = wrap(…` was not run",
        ),
        ("H = [1 0 1; 0 1 1]", "H was read as G"),
    ] {
        let (_, notes) = generator_of(text);
        assert!(notes[0].contains(note), "{notes:?}");
    }
    let (_, notes) = generator_of("n = 4;\nG = [1 0 1 1; 0 1 0 1];\ndisp(G)\n");
    assert_eq!(
        notes,
        ["Left out as no part of the matrix: 2 lines, from line 1."]
    );
}

#[test]
fn two_printed_matrices_are_never_read_as_one() {
    for text in [
        "[1 0 1 1]\n[0 1 0 1]\n\n[1 0 0 0]\n[0 0 1 0]\n",
        "(\n[1 0 1 1]  [1 0 1 0]\n[0 1 0 1], [1 1 0 1]\n)\n",
        "# generator\n1 0 1 1\n0 1 0 1\n# parity checks\n1 0 0 0\n0 0 1 0\n",
    ] {
        let problem = generator::read(text, 1, &mut Vec::new()).unwrap_err();
        assert!(
            problem.to_string().contains("matrices"),
            "{text}: {problem}"
        );
    }
}

#[test]
fn only_words_on_the_field_or_code_on_the_entries_refuse_a_matrix() {
    let rows = "[[1, 0, 3, 200], [0, 1, 2, 3]]";
    for text in [
        format!("# GF(256), seed 301\n{rows}"),
        format!("# a cyclic code over GF(256), g(x) = x^2 + 3x + 2\n{rows}"),
        format!("G = np.array({rows}).astype(np.uint8)\nnp.savetxt('g', G, fmt='d')"),
    ] {
        assert_eq!(generator_of(&text).0, expected(), "{text}");
    }
    for comment in ["over GF_16", "field size: 16", "Galois field 2^4"] {
        let read = generator::read(&format!("# {comment}\n1 0 3\n0 1 2"), 1, &mut Vec::new());
        assert!(
            read.unwrap_err().to_string().contains("GF(16)"),
            "{comment}"
        );
    }
}
