//! Finding what one take animates.

use std::collections::{BTreeSet, HashSet};

use posepack_source::Property;
use ufbx::{AnimCurve, AnimProp, AnimStack, ElementType, InheritMode, Scene};

use crate::error::Warning;
use crate::nodes;

/// The curves of a take, over all its layers.
#[derive(Default)]
pub(crate) struct Curves<'a> {
    /// Those that change a transform, a blend shape or the weight of a layer. Each has a key.
    pub(crate) all: Vec<&'a AnimCurve>,
    /// The nodes and properties that have curves.
    pub(crate) keyed: HashSet<(usize, Property)>,
    /// The elements of the blend shape channels that have curves.
    pub(crate) channels: BTreeSet<u32>,
}

impl<'a> Curves<'a> {
    pub(crate) fn of(take: &'a AnimStack, warnings: &mut Vec<Warning>) -> Self {
        let mut curves = Self::default();
        for layer in &take.layers {
            for animated in &layer.anim_props {
                curves.add(animated, warnings);
            }
        }
        curves
    }

    fn add(&mut self, animated: &'a AnimProp, warnings: &mut Vec<Warning>) {
        let components = animated.anim_value.curves.iter().flatten();
        let mut curves: Vec<&AnimCurve> = components.map(AsRef::as_ref).collect();
        curves.retain(|curve| !curve.keyframes.is_empty());
        if curves.is_empty() {
            return;
        }
        let element = &animated.element;
        let name: &str = &animated.prop_name;
        if element.type_ == ElementType::Node
            && let Some(property) = transform_property(name)
        {
            self.keyed.insert((element.typed_id as usize, property));
        } else if element.type_ == ElementType::BlendChannel && name == "DeformPercent" {
            self.channels.insert(element.element_id);
        } else if element.type_ != ElementType::AnimLayer {
            // Exporters bake every property, so only a curve that changes is worth a word.
            if curves.iter().any(|curve| changes(curve)) && !repeats_a_channel(animated) {
                let first = format!("{name:?} of {:?}", &*element.name);
                Warning::IgnoredCurves { first }.add_to(warnings);
            }
            return;
        }
        self.all.extend(curves);
    }

    /// The nodes whose transforms the take may change, parents first.
    pub(crate) fn nodes(&self, scene: &Scene) -> Vec<usize> {
        let is_keyed = |node: usize, property| self.keyed.contains(&(node, property));
        let mut is_scaled = vec![false; scene.nodes.len()];
        let mut found = Vec::new();
        for (index, node) in scene.nodes.iter().enumerate() {
            let is_below_scale = nodes::parent(node).is_some_and(|parent| is_scaled[parent]);
            let helper = node.scale_helper.as_ref();
            is_scaled[index] = is_below_scale
                || is_keyed(index, Property::Scale)
                || helper.is_some_and(|helper| is_keyed(nodes::index(helper), Property::Scale));

            // A node that does not simply inherit a scale has that scale in its own transform.
            let has_helped_parent = node.parent.iter().any(|above| above.scale_helper.is_some());
            let takes_scale_over = has_helped_parent || node.inherit_mode != InheritMode::Normal;
            let has_curves = TRANSFORM.iter().any(|&property| is_keyed(index, property));
            if !node.is_root && (has_curves || (is_below_scale && takes_scale_over)) {
                found.push(index);
            }
        }
        found
    }
}

/// The parts of a transform.
pub(crate) const TRANSFORM: [Property; 3] =
    [Property::Translation, Property::Rotation, Property::Scale];

/// The part of a transform that a property of a node changes most directly.
fn transform_property(name: &str) -> Option<Property> {
    match name {
        "Lcl Translation" | "RotationPivot" | "RotationOffset" | "ScalingPivot"
        | "ScalingOffset" => Some(Property::Translation),
        "Lcl Rotation" | "PreRotation" | "PostRotation" | "RotationOrder" => {
            Some(Property::Rotation)
        }
        "Lcl Scaling" => Some(Property::Scale),
        _ => None,
    }
}

/// Whether a curve has more than one value.
pub(crate) fn changes(curve: &AnimCurve) -> bool {
    let first = curve.keyframes[0].value;
    curve.keyframes.iter().any(|key| key.value != first)
}

/// Older files animate each blend shape a second time, as a property of its mesh.
fn repeats_a_channel(animated: &AnimProp) -> bool {
    animated.element.type_ == ElementType::Mesh
}
