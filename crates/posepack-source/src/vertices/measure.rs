//! Measuring the vertices of a mesh at the check times that matter to their joints.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::cut::Cut;
use crate::metric::Piece;
use crate::part::with_ancestors;
use crate::vertices::cluster::Cluster;
use crate::vertices::share::Term;
use crate::vertices::sweep::{Largest, Sweep};
use crate::{Measurement, Mesh, Metric, Peak, Pose};

impl Metric<'_> {
    /// Adds the largest error of any vertex to a measurement of the shells. A vertex that the shells are meant to
    /// cover is also held to the precision.
    pub(crate) fn measure_vertices(
        &self,
        mesh: &Mesh,
        play: &(impl Fn(f32, &mut Pose) + Sync),
        measurement: &mut Measurement,
    ) {
        // Setting up the sweep takes longer than anything else when there is no time to check.
        if self.times.is_empty() {
            return;
        }
        let largest = Largest::default();
        let breach = Sweep::new(self, mesh.clusters(), &largest).run(play);
        measurement.note_tightest(breach);
        measurement.max_vertex_error = Some(largest.get());
    }

    /// Does as [`Self::measure_vertices`], but measures each vertex at only the check times of its own joints' pieces.
    pub(crate) fn measure_vertices_in_pieces(
        &self,
        mesh: &Mesh,
        play: &(impl Fn(f32, (&[usize], &[usize]), &mut Pose) + Sync),
        measurement: &mut Measurement,
    ) {
        let largest = Largest::default();
        let sweep = |(piece, clusters): (Cow<'_, Piece>, Vec<&Cluster>)| {
            let targets = (piece.cut.joints.as_slice(), piece.cut.weights.as_slice());
            let play = |time, pose: &mut Pose| play(time, targets, pose);
            let mut breach = Sweep::new(&self.of_piece(&piece), clusters, &largest).run(&play);
            breach.joint = piece.cut.joints[breach.joint];
            breach
        };
        let work = self.clusters_by_piece(mesh);
        let breaches: Vec<Peak> = work.into_par_iter().map(sweep).collect();
        for breach in breaches {
            measurement.note_tightest(breach);
        }
        measurement.max_vertex_error = Some(largest.get());
    }

    /// Each piece, with the clusters that it alone moves. The clusters that hang from several get a further piece.
    fn clusters_by_piece<'m>(&self, mesh: &'m Mesh) -> Vec<(Cow<'_, Piece>, Vec<&'m Cluster>)> {
        // Every piece that has a joint also has the joint's ancestors, so any one of those pieces will do.
        let mut piece_of_joint = vec![0; self.reach.len()];
        let mut work = Vec::new();
        for (index, piece) in self.pieces.iter().enumerate() {
            for &joint in &piece.cut.joints {
                piece_of_joint[joint] = index;
            }
            work.push((Cow::Borrowed(piece), Vec::new()));
        }

        let mut straddling = Vec::new();
        let mut is_straddled = vec![false; self.reach.len()];
        for cluster in mesh.clusters() {
            let joints = self.joints_that_move(cluster);
            let Some(&last) = joints.iter().max() else {
                continue;
            };
            let (piece, clusters) = &mut work[piece_of_joint[last]];
            if joints.iter().all(|&j| piece.cut.index_of(j).is_some()) {
                clusters.push(cluster);
            } else {
                straddling.push(cluster);
                for joint in joints {
                    is_straddled[joint] = true;
                }
            }
        }
        if !straddling.is_empty() {
            let joints = with_ancestors(self.skeleton, is_straddled);
            work.push((
                Cow::Owned(self.piece_of(joints, &piece_of_joint)),
                straddling,
            ));
        }
        work
    }

    /// A piece of these joints, with the check times of all their own pieces.
    fn piece_of(&self, joints: Vec<usize>, piece_of_joint: &[usize]) -> Piece {
        let mut pieces = Vec::from_iter(joints.iter().map(|&joint| piece_of_joint[joint]));
        pieces.sort_unstable();
        pieces.dedup();
        let mut times: Vec<f32> = Vec::new();
        for piece in pieces {
            times.extend(&self.pieces[piece].times);
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        let cut = Cut::new(self.skeleton, joints, self.clip, self.clip.tracks().iter())
            .expect("joints of a valid skeleton, with their ancestors, are a valid skeleton");
        Piece { cut, times }
    }

    /// The joints that a cluster hangs from, and those whose morph weights move it.
    fn joints_that_move(&self, cluster: &Cluster) -> Vec<usize> {
        let mut joints = Vec::new();
        for term in cluster.terms.iter().filter_map(|&term| self.own_term(term)) {
            joints.push(term.joint());
            if let Term::Morph { weight, .. } = term {
                joints.push(self.skeleton.joint_of_weight(weight));
            }
        }
        joints
    }
}
