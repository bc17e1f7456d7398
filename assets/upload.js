// Sends a chosen or dropped file straight to the server, without reading it into the page.
(() => {
  const clientside = (window.dash_clientside ??= {});

  function send(zone, name, file) {
    const bar = zone.appendChild(document.createElement("progress"));
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
    request.onloadend = () => {
      bar.remove();
      if (request.status !== 200) return vaglio.toast(vaglio.explainFailure(request.status), "error");
      clientside.set_props({ type: "upload", name }, { data: JSON.parse(request.response) });
    };
    request.open("POST", `/_upload?name=${encodeURIComponent(file.name)}`);
    request.setRequestHeader("X-CSRFToken", vaglio.csrfToken());
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.send(file);
  }

  function equip(zone, name) {
    if (zone.querySelector("input")) return;
    const input = zone.appendChild(document.createElement("input"));
    Object.assign(input, { type: "file", name, className: "visually-hidden" });
    const take = (files) => {
      if (files.length > 1) vaglio.toast("Give one file at a time.", "error");
      else if (files[0]?.size > 2 ** 30) vaglio.toast(vaglio.explainFailure(413), "error");
      else if (files.length) send(zone, name, files[0]);
      input.value = "";
    };
    input.onchange = () => take([...input.files]);
    for (const type of ["dragover", "dragleave", "drop"]) {
      zone.addEventListener(type, (event) => {
        event.preventDefault();
        zone.classList.toggle("over", type === "dragover");
        if (type === "drop") take([...event.dataTransfer.files]);
      });
    }
  }

  clientside.upload = {
    attach: (id) => vaglio.whenPresent(() => vaglio.element(id), (zone) => equip(zone, id.name)),
  };
})();
