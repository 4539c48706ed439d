//! The named plugins that an experiment can choose from.

use std::any::Any;
use std::sync::Arc;

use bevy_app::App;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::Inputs;
use crate::options::{self, OptionError};

/// What a named plugin needs besides its own trait. It comes with
/// `#[derive(Clone, Serialize, Deserialize, JsonSchema)]`.
///
/// The struct's fields are its YAML options, and their doc comments its help. Every run, and every
/// station, starts from a clone, so state goes in fields marked `#[serde(skip)]`.
pub trait Options: Clone + Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static {}

impl<T: Clone + Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static> Options for T {}

/// A kind of plugin, implemented for its trait object.
pub trait Kind: 'static {
    /// The YAML key under which a plugin of this kind is chosen.
    const KEY: &'static str;
    /// What a message calls such a plugin.
    const NOUN: &'static str;
}

/// Says that `P` is a plugin of this kind.
pub trait Holds<P>: Kind {
    /// Checks the plugin's options and loads its files.
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError>;
    /// The plugin as a trait object.
    fn boxed(plugin: P) -> Box<Self>;
}

/// A plugin with checked options, from which each user makes its own copy.
pub struct Prototype<K: ?Sized> {
    written: Arc<Value>,
    make: Arc<dyn Fn() -> Box<K> + Send + Sync>,
}

impl<K: ?Sized> Clone for Prototype<K> {
    fn clone(&self) -> Self {
        Self { written: self.written.clone(), make: self.make.clone() }
    }
}

impl<K: ?Sized> Prototype<K> {
    /// A fresh copy of the plugin.
    pub fn make(&self) -> Box<K> {
        (self.make)()
    }

    /// The plugin's `type` and options, with every default filled in.
    pub fn written(&self) -> &Value {
        &self.written
    }
}

type Reader<K> = fn(&str, &Value, &Inputs) -> Result<Prototype<K>, OptionError>;

/// One registered plugin.
#[derive(Clone)]
pub struct Listing {
    /// The YAML key under which it is chosen.
    pub key: &'static str,
    /// Its name.
    pub name: String,
    /// Makes the JSON Schema of its options.
    pub schema: fn() -> Value,
    reader: Arc<dyn Any + Send + Sync>,
}

/// Every plugin that this program knows, built in or not.
#[derive(Clone, Default)]
pub struct Registry {
    listings: Vec<Listing>,
    setups: Vec<Arc<dyn Fn(&mut App) + Send + Sync>>,
}

impl Registry {
    /// Registers `P` under `name`, in place of any plugin of its kind with that name.
    pub fn register<K: Holds<P> + ?Sized, P: Options>(&mut self, name: &str) -> &mut Self {
        self.listings.retain(|other| other.key != K::KEY || !options::same_name(&other.name, name));
        let reader: Reader<K> = read::<K, P>;
        self.listings.push(Listing {
            key: K::KEY,
            name: name.to_owned(),
            schema: options::schema_of::<P>,
            reader: Arc::new(reader),
        });
        self
    }

    /// Adds a step to the set-up of every run's world.
    pub fn add_setup(&mut self, setup: impl Fn(&mut App) + Send + Sync + 'static) {
        self.setups.push(Arc::new(setup));
    }

    /// Takes a world through the added set-up steps.
    pub fn set_up(&self, app: &mut App) {
        self.setups.iter().for_each(|setup| setup(app));
    }

    /// Whether any such step has been added.
    pub fn has_setups(&self) -> bool {
        !self.setups.is_empty()
    }

    /// The plugins, in the order in which they were registered.
    pub fn listings(&self) -> &[Listing] {
        &self.listings
    }

    /// The plugin that `choice` asks for: a bare name, or a mapping of `type` and options.
    pub fn choose<K: Kind + ?Sized>(
        &self,
        choice: &Value,
        inputs: &Inputs,
    ) -> Result<Prototype<K>, OptionError> {
        let known: Vec<_> = self
            .listings
            .iter()
            .filter_map(|listing| Some((listing.name.as_str(), listing.reader.downcast_ref::<Reader<K>>()?)))
            .collect();
        let names: Vec<&str> = known.iter().map(|(name, _)| *name).collect();
        let (found, given) = options::split_choice(choice, K::NOUN, &names).map_err(|error| {
            let name = choice.as_str().or(choice["type"].as_str()).unwrap_or_default();
            match self
                .listings
                .iter()
                .find(|other| other.key != K::KEY && options::same_name(&other.name, name))
            {
                Some(other) => error.and(&format!("`{name}` is a choice for `{}`", other.key)),
                None => error,
            }
        })?;
        let (name, reader) = known[found];
        reader(name, &given, inputs)
    }
}

fn read<K: Holds<P> + ?Sized, P: Options>(
    name: &str,
    given: &Value,
    inputs: &Inputs,
) -> Result<Prototype<K>, OptionError> {
    let mut plugin: P = options::decode(given).map_err(|error| error.of_plugin(K::NOUN, name))?;
    K::prepare(&mut plugin, inputs)?;
    let mut written = Map::from_iter([("type".to_owned(), name.into())]);
    if let Value::Object(options) = serde_json::to_value(&plugin).map_err(OptionError::new)? {
        written.extend(options);
    }
    Ok(Prototype { written: Arc::new(written.into()), make: Arc::new(move || K::boxed(plugin.clone())) })
}
