//! What a state says of the run that made it: [`formats::State::run`].

use std::collections::BTreeMap;

use formats::{Hash, Value};

pub type Notes = BTreeMap<String, Value>;

pub fn hash(notes: &Notes, key: &str) -> Option<Hash> {
    if let Value::Hash(hash) = notes.get(key)? { Some(*hash) } else { None }
}

pub fn integer(notes: &Notes, key: &str) -> Option<u64> {
    if let Value::Integer(integer) = notes.get(key)? { Some(*integer) } else { None }
}

pub fn real(notes: &Notes, key: &str) -> Option<f64> {
    if let Value::Real(real) = notes.get(key)? { Some(*real) } else { None }
}
