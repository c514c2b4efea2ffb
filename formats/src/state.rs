//! `.state`: a flow field.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use crate::error::require;
use crate::{Error, Format, Hash, Header, Kind, Ops, Pieces, Reader, Stage, Stored, Value, Writer};

const RUN: &str = "run.";
const CELL_FIELD: &str = "cell.";
const NODE_FIELD: &str = "node.";

/// A flow field on the nodes of an `.ops` file. Start from `State::default()` and fill the fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The identity of the `.ops` file that it belongs to.
    pub ops: Hash,
    /// The time reached.
    pub time: f64,
    /// The steps taken since `init`.
    pub step: u64,
    /// The gas, which turns the conserved values into pressure, temperature and stress.
    pub gas: Gas,
    /// ρ, ρu, ρv, ρw and ρE at each node, cell after cell.
    pub values: Vec<[f64; 5]>,
    /// Named fields with one value per cell, such as `troubled`.
    pub cell_fields: BTreeMap<String, Vec<f64>>,
    /// Named fields with one value per node, such as time averages.
    pub node_fields: BTreeMap<String, Vec<f64>>,
    /// What `solve` needs, beyond the flow, to go on exactly where it stopped.
    pub run: BTreeMap<String, Value>,
}

/// An ideal gas. Start from `Gas::default()`, which is inviscid with γ = 1.4 and R = 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gas {
    /// The ratio of specific heats.
    pub gamma: f64,
    /// R in p = ρRT.
    pub gas_constant: f64,
    /// The dynamic viscosity; under Sutherland's law, that at the reference temperature.
    pub viscosity: f64,
    /// The Prandtl number; without one, no heat is conducted.
    pub prandtl: Option<f64>,
    /// The reference temperature and Sutherland's temperature, if the viscosity follows his law.
    pub sutherland: Option<[f64; 2]>,
}

impl Default for Gas {
    fn default() -> Self {
        Self { gamma: 1.4, gas_constant: 1.0, viscosity: 0.0, prandtl: None, sutherland: None }
    }
}

impl Gas {
    fn attributes(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let all = [
            ("gamma", Some(self.gamma)),
            ("gas_constant", Some(self.gas_constant)),
            ("viscosity", Some(self.viscosity)),
            ("prandtl", self.prandtl),
            ("reference_temperature", self.sutherland.map(|[reference, _]| reference)),
            ("sutherland_temperature", self.sutherland.map(|[_, sutherland]| sutherland)),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    fn from_header(header: &Header) -> Result<Self, String> {
        let optional = |name| header.real(name).ok();
        Ok(Self {
            gamma: header.real("gamma")?,
            gas_constant: header.real("gas_constant")?,
            viscosity: header.real("viscosity")?,
            prandtl: optional("prandtl"),
            sutherland: optional("reference_temperature")
                .zip(optional("sutherland_temperature"))
                .map(Into::into),
        })
    }
}

impl State {
    /// A state with everything but its arrays, for callers that read those in parts.
    pub fn from_header(header: &Header) -> Result<Self, String> {
        let attributes = header.attributes.iter();
        Ok(Self {
            ops: header.hash("ops")?,
            time: header.real("time")?,
            step: header.integer("step")?,
            gas: Gas::from_header(header)?,
            run: attributes
                .filter_map(|(name, value)| Some((name.strip_prefix(RUN)?.into(), value.clone())))
                .collect(),
            ..Self::default()
        })
    }

    /// Starts the file of a state with so many `cells` and `nodes`, of which this one is a part. The caller
    /// supplies the values, then each cell field, then each node field, in the order of their names.
    pub fn write_in_pieces<W: Write>(
        &self,
        cells: u64,
        nodes: u64,
        stages: &[Stage],
        stream: W,
    ) -> io::Result<Pieces<W>> {
        let mut file = Writer::new(Self::KIND, stages);
        self.encode(&mut file);
        file.promise(|array| if array.starts_with(CELL_FIELD) { cells } else { nodes });
        file.start(stream)
    }

    /// Whether this is a state on the nodes of `ops`.
    pub fn belongs_to(&self, ops: &Stored<Ops>) -> bool {
        let cells = ops.grid.cell_count();
        self.ops == ops.identity
            && self.values.len() == ops.dof_count()
            && self.cell_fields.values().all(|field| field.len() == cells)
    }
}

impl Format for State {
    const KIND: Kind = Kind::State;

    fn encode<'a>(&'a self, file: &mut Writer<'a>) {
        file.attribute("ops", Value::Hash(self.ops));
        file.attribute("time", Value::Real(self.time));
        file.attribute("step", Value::Integer(self.step));
        self.gas.attributes().for_each(|(name, value)| file.attribute(name, Value::Real(value)));
        self.run.iter().for_each(|(name, value)| file.attribute(&format!("{RUN}{name}"), value.clone()));
        file.array("values", &self.values);
        for (prefix, fields) in [(CELL_FIELD, &self.cell_fields), (NODE_FIELD, &self.node_fields)] {
            fields.iter().for_each(|(name, field)| file.array(&format!("{prefix}{name}"), field));
        }
    }

    fn decode<R: Read>(file: &mut Reader<R>) -> Result<Self, Error> {
        let mut state = Self { values: file.array("values")?, ..file.get(Self::from_header)? };
        for (prefix, fields) in [(CELL_FIELD, &mut state.cell_fields), (NODE_FIELD, &mut state.node_fields)] {
            for name in file.header().array_names(prefix) {
                fields.insert(name.clone(), file.array(&format!("{prefix}{name}"))?);
            }
        }
        Ok(state)
    }

    fn check(&self) -> Result<(), String> {
        require!(self.time.is_finite(), "its time is not finite");
        let is_valid = |(name, value): (&str, f64)| {
            value.is_finite() && (value > 0.0 || name == "viscosity" && value == 0.0)
        };
        require!(self.gas.gamma > 1.0 && self.gas.attributes().all(is_valid), "its gas is not physical");
        require!(
            self.values.as_flattened().iter().all(|x| x.is_finite()),
            "it holds values that are not finite"
        );
        for (name, field) in &self.node_fields {
            require!(field.len() == self.values.len(), "the field `{name}` has not one value per node");
        }
        Ok(())
    }
}
