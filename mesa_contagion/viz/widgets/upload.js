// See UploadWidget.

function render({ model, el }) {
  const input = add(add(el, "label", "mc-upload", model.get("label")), "input", "");
  input.type = "file";

  input.addEventListener("change", async () => {
    const [file] = input.files;
    if (!file) return;
    const data = file.size <= model.get("limit") ? await file.arrayBuffer() : new ArrayBuffer(0);
    model.send({ name: file.name, size: file.size, time: Date.now() }, [data]);
    input.value = ""; // so that the same file can be chosen again
  });
}
