//! The program's commands on a tiled GeoTIFF of 40,960 pixels a side, beside one with a tenth of
//! the pixels. Each runs in a process of its own, so that the peak of memory is its own.
//!
//! It needs 10 GB in the folder for temporary files.

mod common;

use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Result, ensure};

const TILE: u32 = 4096;
/// Set in the processes that run a command.
const CHILD: &str = "KEYSCALE_BENCH_CHILD";

/// A VRT that lays one tile over and over.
fn vrt(side: u32) -> String {
    let across = side.div_ceil(TILE);
    let source = |n: u32| {
        let place = format!(
            r#"xOff="{}" yOff="{}" xSize="{TILE}" ySize="{TILE}""#,
            n % across * TILE,
            n / across * TILE
        );
        format!("<SimpleSource><SourceFilename>tile.jpg</SourceFilename><DstRect {place}/></SimpleSource>")
    };
    let sources: String = (0..across * across).map(source).collect();
    let place = "<SRS>EPSG:32612</SRS><GeoTransform>540000,0.4,0,4975000,0,-0.4</GeoTransform>";
    format!(
        r#"<VRTDataset rasterXSize="{side}" rasterYSize="{side}">{place}<VRTRasterBand>{sources}</VRTRasterBand></VRTDataset>"#
    )
}

fn run(folder: &Path, line: &str) -> Result<()> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(line.split(' '))
        .current_dir(folder)
        .env(CHILD, "1")
        .env("KEYSCALE_DATA", folder.join("data"));
    let start = std::time::Instant::now();
    let output = command.output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let peak = String::from_utf8_lossy(&output.stdout).lines().last().unwrap_or_default().to_owned();
    println!("  {line}: {:.1} s{peak}", start.elapsed().as_secs_f64());
    Ok(())
}

fn main() -> Result<ExitCode> {
    if std::env::var_os(CHILD).is_some() {
        let code = keyscale::run_program();
        println!("{}", common::peak_memory());
        return Ok(code);
    }
    for side in [12_952, 40_960] {
        let scratch = tempfile::tempdir()?;
        common::mosaic("imagery/yellowstone.jpg", [TILE; 2], scratch.path(), "tile.jpg")?;
        std::fs::write(scratch.path().join("ortho.vrt"), vrt(side))?;
        println!("{side} pixels a side");
        let lines = [
            "new joined --image ortho.vrt".to_owned(),
            "new copy --image joined/imagery/ortho.tif".into(),
            "new p --image joined/imagery/ortho.tif --link".into(),
            "class add p meadow".into(),
            "class add p forest".into(),
            "labels paint p --class meadow --line 255,340,320,400,330,460".into(),
            "labels paint p --class forest --line 135,417,172,436,170,520".into(),
            "library use p Meadow --class meadow".into(),
            "library use p Conifers --class forest".into(),
            format!("render p --level 4 --window {0},{0},1920,1080 --out out.png", 8 * side),
            "labels export p --out labels.tif".into(),
            "labels export p --out labels.png".into(),
        ];
        lines.iter().try_for_each(|line| run(scratch.path(), line))?;
    }
    Ok(ExitCode::SUCCESS)
}
