//! The vertices of a job's first file: what they are read for, and what follows if they cannot be had.

use posepack_gltf::{ErrorKind, Import, Warning};
use posepack_source::Mesh;

/// What came of reading the vertices.
pub(crate) struct FoundMesh {
    /// The vertices, if they were asked for and could be read.
    pub(crate) mesh: Option<Mesh>,
    /// Why they could not be read, or why boxes stand in for some of them.
    shortfall: Option<Warning>,
}

impl FoundMesh {
    /// The vertices of a format whose reader gives all of them or none.
    pub(crate) fn new(mesh: Option<Mesh>) -> Self {
        let shortfall = match mesh {
            Some(_) => None,
            None => Some(Warning::NoMesh {
                cause: posepack_gltf::Error::no_mesh(),
            }),
        };
        Self { mesh, shortfall }
    }

    /// Takes the vertices out of an import, with the warning about them. What that warning means for the user depends
    /// on what the vertices are for.
    pub(crate) fn take_from(import: &mut Import) -> Self {
        let is_about_mesh = |warning: &Warning| {
            matches!(warning, Warning::NoMesh { .. } | Warning::MeshBounds { .. })
        };
        let position = import.warnings.iter().position(is_about_mesh);
        Self {
            mesh: import.mesh.take(),
            shortfall: position.map(|position| import.warnings.remove(position)),
        }
    }

    /// Refuses to take shells from a damaged mesh. The user asked for a bound on these vertices, and would get another
    /// result once the file was mended.
    pub(crate) fn check_for_shells(&self) -> Result<(), String> {
        match &self.shortfall {
            Some(Warning::NoMesh { cause }) if cause.kind() != ErrorKind::Unsupported => {
                Err(format!("--shell mesh needs the vertices: {cause}"))
            }
            _ => Ok(()),
        }
    }

    /// What to tell a user who asked for shells from the mesh. `default_shell` is in metres.
    pub(crate) fn message_for_shells(&self, default_shell: f64) -> Option<String> {
        let shortfall = self.shortfall.as_ref()?;
        if let Warning::MeshBounds { .. } = shortfall {
            return Some(shortfall.to_string());
        }
        // Rounding to six decimals hides the noise from changing units.
        let centimetres = (default_shell * 1e8).round() / 1e6;
        Some(format!(
            "{shortfall}; using a shell of {centimetres} cm instead"
        ))
    }

    /// The vertices of a model that was not asked to cover them, or else why their error cannot be measured.
    pub(crate) fn for_measuring(self) -> Result<Option<Mesh>, String> {
        let cause = match self.shortfall {
            None => return Ok(self.mesh),
            Some(Warning::NoMesh { cause }) if cause.is_no_mesh() => return Ok(None),
            // The corners of a box stray further than any real vertex, so their error would be a false alarm.
            Some(Warning::MeshBounds { .. }) => {
                "Draco is not decoded; --shell mesh covers such vertices by their bounding boxes"
                    .into()
            }
            Some(shortfall) => shortfall.to_string(),
        };
        Err(format!("the vertex error is not measured, since {cause}"))
    }
}
