//! Files and commands as people really write them.

use crate::programs::{Launch, run};

#[test]
fn flags_win_over_a_scenario_file_however_it_is_saved() {
    let text = "\u{feff}CODE = 'RS:6,3'\r\nDelta = [0.1, 0.3]\r\ncost-bs = 5\r\nrounds = 9\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let from_file = Launch::new("simulate s.toml --rounds 4").with("s.toml", utf16).succeed();
    assert_eq!(from_file.summary, run("simulate --code rs:6,3 --delta 0.1:0.3:0.2 --cost-bs 5 --rounds 4").summary);
}
