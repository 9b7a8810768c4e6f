//! Keeps a crowd of waiting `acquire_all` requests from being looked at again on every change.
//!
//! A request that lacks one resource is *set aside* in the lines of its others. It keeps its places
//! there, but searches skip it, and only the resource that it lacks looks at it again.
//!
//! That is not enough when two resources are free in turn, as a whole crowd would be handed back and
//! forth. So requests for the same units of the same resources form a *group*, if they stand in the
//! same order in all those lines. None of them can be ready before the first is, and all but the
//! first are set aside everywhere.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::claims::SharedResource;
use super::joint::Joint;
use crate::primitive::line::{Position, Rank};

/// In a shorter line it is cheaper to look at each request than to keep groups.
const LEAST_LINE_FOR_GROUPS: usize = 8;

/// The groups of the requests that list a resource first. Members go by their place in its line.
pub(super) type Groups = FxHashMap<Vec<Part>, BTreeMap<Position, Rc<Joint>>>;

/// What the members of a group have in common, for one resource.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Part {
    resource: *const SharedResource,
    units: usize,
    preempts: bool,
    /// Left out if a request has one rank in all lines, since those then agree on its order.
    rank: Option<Rank>,
}

impl Joint {
    /// A resource at which the request is not open, apart from `open_at`. `None` if it is ready.
    pub fn lacking(&self, open_at: &SharedResource) -> Option<Rc<SharedResource>> {
        let parts = self.parts.borrow();
        let lacking = parts.iter().find(|(resource, key)| {
            !std::ptr::eq(&**resource, open_at) && !resource.state.borrow().is_open(*key)
        });
        lacking.map(|(resource, _)| resource.clone())
    }

    /// Sets the request aside until `lacking` can serve it.
    pub fn set_aside(self: &Rc<Self>, lacking: &SharedResource) {
        let is_first = self.is_grouped.get() || self.join_group();
        self.show_to(|resource| is_first && std::ptr::eq(resource, lacking));
    }

    /// Lets all its resources look at the request again.
    pub fn bring_back(&self) {
        self.show_to(|_| true);
    }

    /// To be called before the request leaves its lines or changes its place in one.
    pub fn leave_group(&self) {
        if !self.is_grouped.replace(false) {
            return;
        }
        let (home, position) = self.home();
        let shape = self.shape();
        let mut state = home.state.borrow_mut();
        let group = state.groups.get_mut(&shape).expect("it is grouped");
        group.remove(&position);
        let first = group.first_key_value();
        let heir = first.filter(|(first, _)| position < **first);
        let heir = heir.map(|(_, joint)| joint.clone());
        if group.is_empty() {
            state.groups.remove(&shape);
        }
        drop(state);
        if let Some(heir) = heir {
            heir.bring_back();
        }
    }

    /// Joins the group of its like, if the lines agree on its place. False if it is behind another.
    fn join_group(self: &Rc<Self>) -> bool {
        // At the front, a place in line says nothing of the right to preempt.
        let is_at_front = |(resource, key): &(Rc<SharedResource>, _)| {
            resource.state.borrow().claim(*key).is_at_front()
        };
        if self.parts.borrow().iter().any(is_at_front) {
            return true;
        }
        let (home, position) = self.home();
        if home.state.borrow().queue.line.len() < LEAST_LINE_FOR_GROUPS {
            return true;
        }
        let shape = self.shape();
        let (ahead, behind) = match home.state.borrow().groups.get(&shape) {
            Some(group) => (
                (group.range(..position).next_back()).map(|(_, joint)| joint.clone()),
                (group.range(position..).next()).map(|(_, joint)| joint.clone()),
            ),
            None => (None, None),
        };
        let is_in_order = (ahead.iter()).all(|ahead| ahead.is_everywhere_ahead_of(self))
            && (behind.iter()).all(|behind| self.is_everywhere_ahead_of(behind));
        if !is_in_order {
            return true;
        }
        self.is_grouped.set(true);
        let mut state = home.state.borrow_mut();
        let group = state.groups.entry(shape).or_default();
        group.insert(position, self.clone());
        drop(state);
        if let (None, Some(former_first)) = (&ahead, behind) {
            former_first.show_to(|_| false);
        }
        ahead.is_none()
    }

    /// `other` has the same shape.
    fn is_everywhere_ahead_of(&self, other: &Self) -> bool {
        let (parts, others) = (self.parts.borrow(), other.parts.borrow());
        (parts.iter().zip(&*others)).all(|((resource, key), (_, other))| {
            let line = &resource.state.borrow().queue.line;
            line.position(*key) < line.position(*other)
        })
    }

    /// The resource that keeps its group, and its place in that line.
    fn home(&self) -> (Rc<SharedResource>, Position) {
        let (resource, key) = &self.parts.borrow()[0];
        let position = resource.state.borrow().queue.line.position(*key);
        (resource.clone(), position)
    }

    fn shape(&self) -> Vec<Part> {
        let parts = self.parts.borrow();
        let part = |(resource, key): &(Rc<SharedResource>, _)| {
            let state = resource.state.borrow();
            Part {
                resource: Rc::as_ptr(resource),
                units: state.claim(*key).units,
                preempts: state.claim(*key).preempts,
                rank: Some(state.queue.line.rank(*key)),
            }
        };
        let mut shape: Vec<Part> = parts.iter().map(part).collect();
        if shape.iter().all(|part| part.rank == shape[0].rank) {
            shape.iter_mut().for_each(|part| part.rank = None);
        }
        shape
    }

    fn show_to(&self, sees: impl Fn(&SharedResource) -> bool) {
        for (resource, key) in self.parts.borrow().iter() {
            let (line, is_set_aside) =
                (&mut resource.state.borrow_mut().queue.line, !sees(resource));
            if line[*key].data.is_set_aside != is_set_aside {
                line.update(*key, |request| request.data.is_set_aside = is_set_aside);
            }
        }
    }
}
