//! `compare` in its three modes, and its page.

use serde_json::json;

use crate::{Project, arm_glb, column, number};

#[test]
fn each_row_is_what_compress_gives() {
    let project = Project::new();
    let rows = project.json("compare hero.glb --clip run", 0)["rows"].clone();
    assert_eq!(
        column(&rows, "format"),
        json!([
            "source",
            "euler",
            "euler",
            "expmap",
            "expmap",
            "smallest-three",
            "smallest-three"
        ])
    );
    assert_eq!(
        (
            &rows[0]["ratio"],
            &rows[0]["bits_per_rotation_key"],
            &rows[0]["max_error"]
        ),
        (&json!(1.0), &json!(128.0), &json!(0.0))
    );
    let made = project.json(
        "compress hero.glb --clip run -o run.ppak --rotation expmap --interpolation nlerp",
        0,
    );
    for field in ["bytes", "max_error", "worst"] {
        assert_eq!(rows[4][field], made["clips"][0][field]);
    }
    assert!(
        ["mean_error", "p99_error", "max_error"]
            .map(|field| number(&rows[4][field]))
            .is_sorted_by(|a, b| a < b)
    );
}

#[test]
fn a_sweep_trades_size_for_error() {
    let rows =
        Project::new().json("compare hero.glb --clip run --sweep 0.1mm,1cm", 0)["rows"].clone();
    assert_eq!(
        column(&rows, "precision"),
        json!([null, 0.0001, 0.01, 0.0001, 0.01, 0.0001, 0.01])
    );
    assert!(
        number(&rows[2]["bytes"]) < number(&rows[1]["bytes"])
            && (0.001..=0.01).contains(&number(&rows[2]["max_error"]))
    );
}

#[test]
fn plain_widths_have_the_size_and_error_that_arithmetic_predicts() {
    let project = Project::new();
    project.write("arm.glb", arm_glb(1.0, &["swing"]));
    let rows = project.json("compare arm.glb --bits 8", 0)["rows"].clone();
    assert_eq!(
        column(&rows, "format"),
        json!([
            "source",
            "euler",
            "expmap",
            "smallest-three",
            "drop-w",
            "quaternion"
        ])
    );
    assert_eq!(
        column(&rows, "bytes"),
        json!([31 * 20, 124 + 93, 124 + 93, 124 + 101, 124 + 93, 124 + 124])
    );
    // One angle changes, in steps of 180° / 127.
    assert!((0.6..=90.0 / 127.0).contains(&number(&rows[1]["max_angle_error_degrees"])));
}

#[test]
fn the_page_keeps_names_inside_its_data() {
    let project = Project::new();
    project.write(
        "arm.glb",
        arm_glb(1.0, &["</script><img src=x>", "/*SCRIPT*/"]),
    );
    project.run("compare arm.glb --html page.html", 0);
    let page = String::from_utf8(project.read("page.html")).unwrap();
    assert!(
        page.matches("</script>").count() == 2
            && !page.contains("<img")
            && page.contains("\"/*SCRIPT*/\"")
    );
}
