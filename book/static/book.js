// Draw each rotatable view from the figure that its element holds.
window.addEventListener("DOMContentLoaded", () => {
  for (const holder of document.querySelectorAll("div.rotatable")) {
    const { data, layout } = JSON.parse(holder.querySelector("script").textContent);
    Plotly.newPlot(holder, data, layout, { responsive: true, displaylogo: false });
  }
});
