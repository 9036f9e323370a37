// See AddressWidget.

function render({ model }) {
  const write = () => history.replaceState(history.state, "", location.pathname + model.get("query"));
  model.on(["query"], write);
  write();
}
