//! Reads the files of *Bundle Adjustment in the Large*.

use super::scene::{Scene, View};
use super::text::rows;

pub fn parse(text: &str) -> Result<Scene, String> {
    let mut rows = rows(text);
    let mut header = rows.next().ok_or("the file is empty")?;
    let cameras = header.next::<u32>("the number of cameras")? as usize;
    let points = header.next::<u32>("the number of points")? as usize;
    let count: usize = header.next("the number of views")?;
    if count == 0 {
        return Err(header.error("there are no views"));
    }
    let mut views = Vec::new();
    while views.len() < count {
        let short = || format!("the file ends after {} of {count} views", views.len());
        let mut row = rows.next().ok_or_else(short)?;
        let mut index = |what: &str, count: usize| match row.next(&format!("a {what}'s number"))? {
            index if index < count => Ok(index),
            index => Err(row.error(format!("there is no {what} {index}: the header has {count}"))),
        };
        let (camera, point): (usize, usize) = (index("camera", cameras)?, index("point", points)?);
        let pixel = row.numbers()?;
        views.push(View { camera: 9 * camera, point: 9 * cameras + 3 * point, pixel });
    }
    let mut start = Vec::new();
    for mut row in rows {
        for _ in 0..row.words.clone().count() {
            start.extend(row.numbers::<1>()?);
        }
    }
    let (needed, found) = (9 * cameras + 3 * points, start.len());
    if found != needed {
        return Err(format!(
            "{cameras} cameras and {points} points take {needed} numbers, but the file has {found}"
        ));
    }
    Ok(Scene { cameras, views, start })
}
