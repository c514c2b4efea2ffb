//! Straight-line code on registers that each hold a batch of points.

use crate::graph::{Node, Value};

/// Points per register: enough to hide the cost of dispatch, few enough to stay in the first-level cache.
const BATCH: usize = 128;

/// Compiled expressions. A point's results do not depend on how points are gathered into calls.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    inputs: Vec<String>,
    /// Each operation, and the register for its result.
    steps: Vec<(Node, usize)>,
    outputs: Vec<Value>,
    registers: usize,
}

/// The values of one input at the points of a call.
#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    /// One value per point.
    Each(&'a [f64]),
    /// One value for all points. What depends on such inputs alone is computed once per batch.
    Same(f64),
}

impl Input<'_> {
    #[inline]
    pub(crate) fn at(self, point: usize) -> f64 {
        match self {
            Self::Each(values) => values[point],
            Self::Same(value) => value,
        }
    }
}

/// Working memory. One serves any number of programs: it grows to the largest, and then allocates no more.
#[derive(Clone, Debug, Default)]
pub struct Scratch(Vec<Register>);

#[derive(Clone, Debug, Default)]
struct Register {
    same: Option<f64>,
    each: Vec<f64>,
}

impl Scratch {
    /// Makes room for `program` now, rather than at its first evaluation.
    pub fn reserve(&mut self, program: &Program) {
        if self.0.len() < program.registers {
            self.0.resize_with(program.registers, || Register { same: None, each: vec![0.0; BATCH] });
        }
    }

    #[inline]
    fn read<'a>(&'a self, value: Value, inputs: &[Input<'a>], start: usize) -> Input<'a> {
        match value {
            Value::Constant(bits) => Input::Same(f64::from_bits(bits)),
            Value::Result(register) => {
                self.0[register].same.map_or(Input::Each(&self.0[register].each), Input::Same)
            }
            Value::Input(input) => match inputs[input] {
                Input::Each(values) => Input::Each(&values[start..]),
                same => same,
            },
        }
    }
}

impl Program {
    /// Drops the nodes that no output needs, and reuses a register once its value has been read for the last time.
    pub(crate) fn new(nodes: &[Node], inputs: &[&str], mut outputs: Vec<Value>) -> Self {
        // Going backwards, a register is taken at a value's last use and freed where the value is made.
        let mut homes = vec![None; nodes.len()];
        let (mut free, mut registers) = (Vec::new(), 0);
        let mut house = |values: &mut [Value], homes: &mut [Option<usize>], free: &mut Vec<usize>| {
            for value in values {
                if let Value::Result(node) = value {
                    *node = *homes[*node].get_or_insert_with(|| free.pop().unwrap_or(registers));
                    registers = registers.max(*node + 1);
                }
            }
        };
        house(&mut outputs, &mut homes, &mut free);
        let mut steps = Vec::new();
        for (index, &(operation, mut operands)) in nodes.iter().enumerate().rev() {
            if let Some(register) = homes[index] {
                house(&mut operands, &mut homes, &mut free);
                free.push(register);
                steps.push(((operation, operands), register));
            }
        }
        steps.reverse();
        Self { inputs: inputs.iter().map(|&name| name.into()).collect(), steps, outputs, registers }
    }

    pub fn output_count(&self) -> usize {
        self.outputs.len()
    }

    /// Whether any output depends on the input of this name.
    pub fn uses(&self, input: &str) -> bool {
        let mut read = self.steps.iter().flat_map(|((_, operands), _)| operands).chain(&self.outputs);
        read.any(|value| matches!(value, Value::Input(index) if self.inputs[*index] == input))
    }

    /// The value of an output that depends on no input.
    pub fn constant(&self, output: usize) -> Option<f64> {
        self.outputs[output].as_constant()
    }

    /// Working memory that is large enough for this program.
    pub fn scratch(&self) -> Scratch {
        let mut scratch = Scratch::default();
        scratch.reserve(self);
        scratch
    }

    /// Fills one slice per output, all of one length, from inputs in the order that they were named.
    pub fn evaluate(&self, inputs: &[Input], outputs: &mut [impl AsMut<[f64]>], scratch: &mut Scratch) {
        assert_eq!((inputs.len(), outputs.len()), (self.inputs.len(), self.outputs.len()));
        let points = outputs.first_mut().map_or(0, |output| output.as_mut().len());
        assert!(inputs.iter().all(|input| !matches!(input, Input::Each(values) if values.len() < points)));
        scratch.reserve(self);
        for start in (0..points).step_by(BATCH) {
            let count = BATCH.min(points - start);
            self.run_batch(inputs, start, count, scratch);
            for (output, &value) in outputs.iter_mut().zip(&self.outputs) {
                let output = &mut output.as_mut()[start..start + count];
                match scratch.read(value, inputs, start) {
                    Input::Each(values) => output.copy_from_slice(&values[..count]),
                    Input::Same(value) => output.fill(value),
                }
            }
        }
    }

    fn run_batch(&self, inputs: &[Input], start: usize, count: usize, scratch: &mut Scratch) {
        for &((operation, [a, b, c]), register) in &self.steps {
            let mut each = std::mem::take(&mut scratch.0[register].each);
            let read = |value| scratch.read(value, inputs, start);
            let same = match [read(a), read(b), read(c)] {
                [Input::Same(a), Input::Same(b), Input::Same(c)] => Some(operation.apply([a, b, c])),
                operands => {
                    operation.apply_each(operands, &mut each[..count]);
                    None
                }
            };
            scratch.0[register] = Register { same, each };
        }
    }

    /// The outputs at one point. Only a very large program allocates.
    pub fn at<const OUTPUTS: usize>(&self, inputs: &[f64]) -> [f64; OUTPUTS] {
        assert_eq!((inputs.len(), OUTPUTS), (self.inputs.len(), self.outputs.len()));
        let (mut few, mut many) = ([0.0; 32], Vec::new());
        let registers = few.get_mut(..self.registers).unwrap_or_else(|| {
            many.resize(self.registers, 0.0);
            &mut many
        });
        let read = |value, registers: &[f64]| match value {
            Value::Constant(bits) => f64::from_bits(bits),
            Value::Input(input) => inputs[input],
            Value::Result(register) => registers[register],
        };
        for &((operation, operands), register) in &self.steps {
            registers[register] = operation.apply(operands.map(|operand| read(operand, registers)));
        }
        std::array::from_fn(|output| read(self.outputs[output], registers))
    }
}
