//! report.html in headless Chromium, and the SVG weld map.

use crate::support::{Desk, succeed};

/// The page's DOM once it has run, and then `script`, whose uncaught errors land in the title.
fn browse(desk: &Desk, fragment: &str, script: &str) -> String {
    let watch = "<script>onerror = (message) => { document.title = 'FAILED ' + message }</script></head>";
    let page = desk.read("out/report.html").replacen("</head>", watch, 1);
    desk.write("page.html", format!("{page}<script>{script}</script>"));
    let mut chromium = desk.tool("chromium");
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--window-size=1400,1300",
    ]);
    // Chromium will not start its sandbox as root.
    if succeed(desk.tool("id").arg("-u")).trim() == "0" {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    let dom = succeed(
        chromium.arg("--dump-dom").arg(format!("file://{}#{fragment}", desk.path("page.html").display())),
    );
    assert!(!dom.contains("<title>FAILED"), "{}", &dom[..500]);
    dom
}

fn inside<'a>(dom: &'a str, id: &str, tag: &str) -> &'a str {
    let after = dom.split_once(&format!("id=\"{id}\">")).unwrap().1;
    after.split_once(&format!("</{tag}>")).unwrap().0
}

/// Clicks every node in the tree and every processor in the map, and checks what is chosen and lit.
const CLICK_EVERYTHING: &str = "
    const must = (holds, what) => { if (!holds) throw new Error(what); };
    const lit = (view) => {
        [view.canvas.width, view.canvas.height] = view.room;
        view.scene.paint(view);
        const pixels = new Uint32Array(view.pen.getImageData(0, 0, ...view.room).data.buffer);
        return pixels.includes(0xff00b4ff);
    };
    for (const node of model.nodes) {
        treeView.scene.pick(...TreePicture.line(treeView, node, node));
        must(state.node === node && state.net.below === node, 'the tree chose another node');
        const last = state.net.legs.at(-1);
        must(!node.parent || last.die === node.parent.die && last.wires.has(3 * node.parent.slot + node.side), 'the link ends elsewhere');
        must(lit(treeView) && lit(mapView) && lit(boardView) === state.net.hops.length > 0, 'the link is not lit');
        state.node = undefined;
        const box = node.die.design.slots[node.slot];
        mapView.scene.pick(...MapPicture.dot(mapView, { x: box.x + box.w / 2, y: box.y + box.h / 2 }));
        must(state.node === node, 'the map chose another node');
    }
    document.title = `clicked ${model.nodes.length}`;";

#[test]
fn choosing_a_node_lights_its_link_all_the_way() {
    let desk = Desk::new();
    for chip in ["lean", "d", "ab"] {
        desk.run(&format!("build complete:31 -m 4 --chip {chip} --emit report -o out"));
        assert!(browse(&desk, "", CLICK_EVERYTHING).contains("<title>clicked 31</title>"), "{chip}");
    }
}

#[test]
fn a_large_page_is_small_and_whole() {
    let desk = Desk::new();
    desk.run("build random:100000 --emit report -o out");
    let page = desk.read("out/report.html");
    assert!(page.len() < 4_000_000 && !page.contains("http") && !page.contains("the pictures hold only"));
    let node = desk.table("out/placement.csv").swap_remove(77_777);
    let dom = browse(&desk, "node=77777", "");
    let start = format!("Chip {}</button>: the parent port of slot {} ", node["chip"], node["slot"]);
    assert!(inside(&dom, "path", "ol").contains(&start));
}

#[test]
fn labels_stay_text() {
    let desk = Desk::new();
    desk.write(
        "tree.csv",
        "node,parent,label\n<b>,,</script><script>throw 1</script><!--\n&,<b>,\"]]>\u{1}\n\"\"\"\n",
    );
    desk.run("build tree.csv --emit report -o out");
    let dom = browse(&desk, "", "");
    assert!(
        inside(&dom, "chosen", "h2")
            .ends_with("&lt;b&gt; (&lt;/script&gt;&lt;script&gt;throw 1&lt;/script&gt;&lt;!--)")
    );

    desk.run("map out 0");
    let texts =
        "import sys, xml.etree.ElementTree as xml; print(*xml.parse(sys.argv[1]).getroot().itertext())";
    assert!(succeed(desk.tool("python3").args(["-c", texts, "out/maps/chip0.svg"])).contains("</script><s…"));
}

#[test]
fn a_map_shows_each_shot_and_spares_other_files() {
    let desk = Desk::new();
    desk.run("build random:60 -m 16 --chip d --emit welds -o out");
    for chip in ["1", "2"] {
        desk.run(&format!("map out {chip} -o map.svg"));
        for op in ["weld", "cut"] {
            let map = desk.read("map.svg");
            let path = map.lines().find(|line| line.starts_with(&format!("<path class=\"{op}\""))).unwrap();
            let shots = desk
                .table("out/welds.csv")
                .iter()
                .filter(|row| row["chip"] == chip && row["op"] == op)
                .count();
            assert_eq!(path.matches('M').count(), shots);
        }
    }
    desk.write("mine.svg", "<svg/>");
    desk.refuses("map out 0 -o mine.svg", 2, &["did not write it"]);
    desk.refuses("map out 4", 2, &["from 0 to 3"]);
}
