//! What the scene needs besides a trace's steps: the places of a description, and the user's layout.
//!
//! The scene itself is worked out and drawn in `web/scene/`.

mod layout;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::trace::description::Description;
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
    /// For each pool, the line of the source that asks for it.
    #[serde(default, skip_serializing)]
    lines: BTreeMap<String, u64>,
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
        let path = (named.as_ref()).map_or_else(|| layout_beside(owner.as_ref()), PathBuf::from);
        if named.is_some() || path.is_file() {
            self.scene.layout = Some(Layout::read(&path)?);
        }
        self.scene.file = path.file_name().map(|name| name.to_string_lossy().into());
        Ok(self)
    }

    /// For a recording: the layout of its page if that has one, and otherwise the model's, which
    /// serves pages of any name.
    pub(crate) fn with_layout_of_run(self, page: Option<&Path>) -> Result<Self, Error> {
        let program = || Some(PathBuf::from(std::env::current_exe().ok()?.file_name()?));
        let own = page.filter(|page| layout_beside(page).is_file());
        let model = MODEL_FILE.get().cloned().or_else(program);
        self.with_layout_of(
            own.or(model.as_deref())
                .or(page)
                .unwrap_or(Path::new("live")),
        )
    }
}

static MODEL_FILE: OnceLock<PathBuf> = OnceLock::new();

/// Tells recordings that the program runs this model file, and so is not itself the model.
pub fn set_model_file(path: &Path) {
    MODEL_FILE.get_or_init(|| path.to_owned());
}

fn layout_beside(owner: &Path) -> PathBuf {
    owner.with_extension("scene.json")
}

impl Description {
    /// What a wait block means, such as `queue`, and the name of the place that it belongs to.
    pub(crate) fn meaning_of_wait(&self, block: u64) -> Option<(&str, &str)> {
        self.places.iter().find_map(|place| {
            let (meaning, _) = place.waits.iter().find(|(_, id)| **id == block)?;
            Some((meaning.as_str(), place.name.as_str()))
        })
    }

    /// A request for several resources at once has one line, `joint`. Gives the line that asks for
    /// `resource`, if a place tells it.
    pub(crate) fn line_of_need(&self, joint: u64, resource: &str) -> Option<u64> {
        self.places.iter().find_map(|place| {
            let own = *place.lines.get(resource)?;
            let queue = self.block(*place.waits.get("queue")?)?;
            (queue.line.map(u64::from) == Some(joint)).then_some(own)
        })
    }
}
