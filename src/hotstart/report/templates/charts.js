const timed = [];
let following = false;
function draw(place) {
  const { data, layout } = JSON.parse(place.nextElementSibling.textContent);
  // On a touch screen a drag should scroll the page.
  layout.dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  // On a phone the legend takes a line for each name.
  if (place.clientWidth < 450 && layout.showlegend) layout.height += 18 * (data.length - 1);
  Plotly.newPlot(place, data, layout, { responsive: true, displayModeBar: false, doubleClick: "reset" });
  if (layout.meta !== "time") return;
  timed.push(place);
  place.on("plotly_relayout", change => {
    if (following || !Object.keys(change).some(key => key.startsWith("xaxis."))) return;
    following = true;
    const others = timed.filter(other => other !== place);
    Promise.all(others.map(other => Plotly.relayout(other, { "xaxis.range": [...place.layout.xaxis.range] })))
      .finally(() => { following = false; });
  });
}
// The app draws them one at a time, so that its page answers meanwhile. A saved page is whole at once, for printing.
const isInApp = Boolean(document.currentScript.src);
for (const place of document.querySelectorAll(".chart")) isInApp ? setTimeout(draw, 0, place) : draw(place);
