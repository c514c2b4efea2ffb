//! Named expressions, and the resolution of names.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;

use crate::graph::{Graph, Value};
use crate::operation::FUNCTIONS;
use crate::parse::Term;
use crate::{Expression, MAX_DEPTH, MAX_OPERATIONS, Program};

/// The names that expressions may use beside their inputs. It starts with `pi`.
#[derive(Clone, Debug)]
pub struct Scope {
    definitions: BTreeMap<String, Expression>,
}

impl Default for Scope {
    fn default() -> Self {
        Self { definitions: [("pi".into(), Expression::number(std::f64::consts::PI))].into() }
    }
}

impl Scope {
    /// Adds or replaces a name. Definitions may use each other in any order, and a program's inputs.
    pub fn define(&mut self, name: &str, expression: Expression) {
        self.definitions.insert(name.into(), expression);
    }

    /// One program for all `outputs`.
    ///
    /// Where an input and a definition share a name, an output means the input and a definition means the
    /// definition. So further inputs never change what a definition stands for.
    pub fn compile(&self, inputs: &[&str], outputs: &[Expression]) -> Result<Program> {
        let mut resolver = Resolver::new(self, inputs);
        let outputs = outputs.iter().map(|output| resolver.expression(output)).collect::<Result<Vec<_>>>()?;
        Ok(Program::new(&resolver.graph.nodes, inputs, outputs))
    }

    /// The definitions that `inputs` hide in an output that a user wrote, each with the place of its first use.
    pub fn hidden<'a>(&self, inputs: &[&str], output: &'a Expression) -> BTreeMap<&'a str, String> {
        let mut hidden = BTreeMap::new();
        for term in &output.terms {
            if let Term::Name { name, column: column @ 1.. } = term
                && self.definitions.contains_key(name)
                && inputs.contains(&name.as_str())
            {
                hidden.entry(name.as_str()).or_insert_with(|| output.place(*column));
            }
        }
        hidden
    }

    /// Finds unknown names and cycles in all definitions, also in those that nothing uses.
    pub fn check(&self, inputs: &[&str]) -> Result<()> {
        let mut resolver = Resolver::new(self, inputs);
        self.definitions.iter().try_for_each(|(name, body)| resolver.definition(name, body).map(drop))
    }
}

struct Resolver<'a> {
    scope: &'a Scope,
    inputs: &'a [&'a str],
    graph: Graph,
    /// Each definition is resolved once, so the work grows with the text and not with its expansion.
    resolved: HashMap<&'a str, Value>,
    /// The definitions that are being resolved, outermost first.
    open: Vec<&'a str>,
}

impl<'a> Resolver<'a> {
    fn new(scope: &'a Scope, inputs: &'a [&'a str]) -> Self {
        Self { scope, inputs, graph: Graph::default(), resolved: HashMap::new(), open: Vec::new() }
    }

    fn expression(&mut self, expression: &'a Expression) -> Result<Value> {
        let mut values: Vec<Value> = Vec::new();
        for term in &expression.terms {
            values.push(match term {
                Term::Number(number) => Value::constant(*number),
                Term::Name { name, column } => {
                    self.name(name, &|message| expression.error(*column, message))?
                }
                Term::Apply(operation, operands) => {
                    let operands: Vec<_> = operands.iter().map(|&operand| values[operand]).collect();
                    self.graph.apply(*operation, &operands)
                }
            });
            if self.graph.nodes.len() > MAX_OPERATIONS {
                return Err(
                    expression.error(1, format!("expands past the limit of {MAX_OPERATIONS} operations"))
                );
            }
        }
        Ok(values[values.len() - 1])
    }

    fn name(&mut self, name: &'a str, error: &dyn Fn(String) -> anyhow::Error) -> Result<Value> {
        let input = self.inputs.iter().position(|input| *input == name);
        let definition =
            self.scope.definitions.get(name).filter(|_| input.is_none() || !self.open.is_empty());
        let Some(body) = definition else {
            return input.map(Value::Input).ok_or_else(|| error(self.unknown(name)));
        };
        if let Some(start) = self.open.iter().position(|open| *open == name) {
            let cycle = self.open[start..].join(" → ");
            return Err(error(format!("the definitions form a cycle: {cycle} → {name}")));
        }
        if self.open.len() > MAX_DEPTH {
            return Err(error(format!("definitions are nested more than {MAX_DEPTH} deep")));
        }
        self.definition(name, body)
    }

    fn definition(&mut self, name: &'a str, body: &'a Expression) -> Result<Value> {
        if let Some(&value) = self.resolved.get(name) {
            return Ok(value);
        }
        self.open.push(name);
        let value = self.expression(body)?;
        self.open.pop();
        self.resolved.insert(name, value);
        Ok(value)
    }

    fn unknown(&self, name: &str) -> String {
        if FUNCTIONS.iter().any(|function| function.0 == name) {
            return format!("`{name}` is a function; write `{name}(…)`");
        }
        let defined =
            self.scope.definitions.keys().map(String::as_str).filter(|name| !self.open.contains(name));
        let suggestion = text::suggestion(name, defined.chain(self.inputs.iter().copied()));
        let variables = if self.inputs.is_empty() { "none".into() } else { self.inputs.join(" ") };
        format!("unknown name `{name}` (variables here: {variables}){suggestion}")
    }
}
