//! What is written is read back, whole or in parts.

use std::io::Cursor;

use polyader_formats::{Error, Format, Hash, Reader, Stage, State, Value};
use proptest::prelude::*;

/// Its values take 40 bytes a node, so some rows lie across two blocks.
fn state(nodes: usize) -> State {
    let mut state = State::default();
    state.values = (0..nodes).map(|node| [node as f64, -0.0, 5e-324, f64::MAX, 0.1]).collect();
    state
}

fn bytes(state: &State) -> Vec<u8> {
    let mut bytes = Vec::new();
    state.write(&[], &mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_state_with_everything(nodes in 0..5000usize, name in "\\PC{0,20}", step: u64, time in -1e9..1e9) {
        let mut state = state(nodes);
        (state.step, state.time, state.ops) = (step, time, Hash::of(name.as_bytes()));
        (state.gas.prandtl, state.gas.sutherland) = (Some(0.7), Some([273.15, 110.4]));
        state.cell_fields.insert(name.clone(), vec![1.0; nodes / 7]);
        state.node_fields.insert(name.clone(), vec![time; nodes]);
        state.run.insert(name.clone(), Value::Names(vec![name.clone(), String::new()]));
        let stages = [Stage::new(&name, "1").option("end", time).input(state.ops)];

        let mut bytes = Vec::new();
        let identity = state.write(&stages, &mut bytes).unwrap();
        let file = State::read(&bytes[..]).unwrap();
        prop_assert_eq!((&file.content, &file.stages[..], file.identity), (&state, &stages[..], identity));
    }

    #[test]
    fn any_rows(ends in prop::collection::vec((0..=5000u64, 0..=5000u64), 0..6)) {
        let state = state(5000);
        let ranges: Vec<_> = ends.iter().map(|&(a, b)| a.min(b)..a.max(b)).collect();
        let expected: Vec<_> = ranges.iter().cloned().flatten().map(|row| state.values[row as usize]).collect();
        let mut reader = Reader::new(Cursor::new(bytes(&state)), None, None).unwrap();
        prop_assert_eq!(reader.rows::<[f64; 5]>("values", ranges).unwrap(), expected);
    }
}

#[test]
fn a_stream_longer_than_one_stride() {
    let state = state(600_000);
    assert!(State::read(&bytes(&state)[..]).unwrap().content == state);
}

#[test]
fn rows_are_verified_by_the_blocks_that_they_lie_in() {
    let mut bytes = bytes(&state(5000));
    let identity = State::read(&bytes[..]).unwrap().identity;
    bytes[100_000] ^= 1;
    let mut reader = Reader::new(Cursor::new(bytes), None, None).unwrap();
    assert_eq!(
        (reader.identity().unwrap(), reader.row_count::<[f64; 5]>("values").unwrap()),
        (identity, 5000)
    );
    let mut rows = |ranges: [_; 2]| reader.rows::<[f64; 5]>("values", ranges);
    assert!(rows([0..1638, 3277..5000]).is_ok());
    assert!(matches!(rows([0..1, 1638..1639]), Err(Error::Damaged { .. })));
    assert!(matches!(rows([0..1, 4999..5001]), Err(Error::Invalid { .. })));
}

#[test]
fn too_many_fields_are_not_written() {
    let mut state = state(1);
    state.cell_fields = (0..4096).map(|field| (field.to_string(), vec![0.0])).collect();
    assert!(state.write(&[], Vec::new()).unwrap_err().to_string().contains("4096 arrays"));
}
