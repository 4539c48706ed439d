//! Choosing a point's plugins.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use airfair_core::{Inputs, Kind, OptionError, Prototype, Registry};
use serde_json::Value;

/// What checking a point needs from its experiment.
pub(crate) struct Context<'a> {
    pub registry: &'a Arc<Registry>,
    pub inputs: &'a Inputs,
    /// A sweep may take a group down to no stations. Elsewhere that is a slip.
    pub allows_empty_groups: bool,
    /// The last plugin of each kind and what asked for it. Long lists of stations mostly repeat it.
    last_chosen: RefCell<HashMap<&'static str, (Value, Box<dyn Any>)>>,
}

impl<'a> Context<'a> {
    pub fn new(registry: &'a Arc<Registry>, inputs: &'a Inputs, allows_empty_groups: bool) -> Self {
        Self { registry, inputs, allows_empty_groups, last_chosen: RefCell::default() }
    }

    /// The plugin that `choice` asks for. Writes its defaults into `choice`.
    pub fn choose<K: Kind + ?Sized>(&self, choice: &mut Value) -> Result<Prototype<K>, OptionError> {
        let mut last_chosen = self.last_chosen.borrow_mut();
        let repeated = last_chosen.get(K::KEY).filter(|(last, _)| last == choice);
        let plugin = match repeated.and_then(|(_, plugin)| plugin.downcast_ref::<Prototype<K>>()) {
            Some(plugin) => plugin.clone(),
            None => self.registry.choose::<K>(choice, self.inputs).map_err(|error| error.under(K::KEY))?,
        };
        last_chosen.insert(K::KEY, (choice.take(), Box::new(plugin.clone())));
        *choice = match plugin.written() {
            Value::Object(entries) if entries.len() == 1 => entries["type"].clone(),
            written => written.clone(),
        };
        Ok(plugin)
    }
}
