//! What the scene needs besides a trace's steps: the places of a description, and the user's layout.
//!
//! The scene itself is worked out and drawn in `web/scene/`.

mod layout;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{Error, Trace};
use layout::Layout;

/// One of a description's `places`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Place {
    name: String,
    kind: String,
    #[serde(default)]
    links: Vec<Link>,
    /// The resource that is its own. Its `pools` are shared.
    servers: Option<String>,
    /// How many servers it has, if only failures change that.
    units: Option<u64>,
    /// Whether products take the place of what it works on.
    #[serde(default)]
    makes: bool,
    #[serde(default)]
    pools: Vec<String>,
    queue_capacity: Option<u64>,
    /// Blocks and events, by what they mean for an entity at this place.
    #[serde(default)]
    waits: BTreeMap<String, u64>,
    #[serde(default)]
    events: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct Link {
    to: String,
    #[serde(default)]
    label: String,
}

/// The scene's part of a page's outline.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Scene {
    /// Whether the page opens on the scene.
    is_first: bool,
    layout: Option<Layout>,
    /// The name of the layout file that the next run looks for.
    file: Option<String>,
}

impl Trace {
    /// Makes the viewer open on the scene, as the link `#view=scene` does.
    #[doc(hidden)]
    pub fn opening_on_scene(mut self) -> Self {
        self.scene.is_first = true;
        self
    }

    /// Reads the layout that `DESIM_SCENE` names, or else the one beside `owner` if there is one. For
    /// `clinic.toml` that is `clinic.scene.json`.
    #[doc(hidden)]
    pub fn with_layout_of(mut self, owner: impl AsRef<Path>) -> Result<Self, Error> {
        let named = std::env::var_os("DESIM_SCENE").filter(|name| !name.is_empty());
        let path = (named.as_ref()).map_or_else(
            || owner.as_ref().with_extension("scene.json"),
            PathBuf::from,
        );
        if named.is_some() || path.is_file() {
            self.scene.layout = Some(Layout::read(&path)?);
        }
        self.scene.file = path.file_name().map(|name| name.to_string_lossy().into());
        Ok(self)
    }
}
