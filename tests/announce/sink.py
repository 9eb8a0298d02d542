"""A D-Bus service with the interface of a Wirepas sink. It prints each cost that it is given."""

from jeepney import HeaderFields, MessageType, new_error, new_method_return
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection

PROPERTY = ("com.wirepas.sink.config1", "SinkCost")


def serve():
    bus, cost = open_dbus_connection("SYSTEM"), 0
    bus.send_and_get_reply(message_bus.RequestName("com.wirepas.sink.sink0"))
    print("ready", flush=True)
    while call := bus.receive():
        if call.header.message_type is not MessageType.method_call:
            continue
        path, member = (call.header.fields[it] for it in (HeaderFields.path, HeaderFields.member))
        if path != "/com/wirepas/sink" or call.body[:2] != PROPERTY:
            bus.send(new_error(call, "org.freedesktop.DBus.Error.UnknownProperty"))
        elif member == "Get":
            bus.send(new_method_return(call, "v", (("y", cost),)))
        else:
            kind, cost = call.body[2]
            assert kind == "y"
            print(cost, flush=True)
            bus.send(new_method_return(call))


if __name__ == "__main__":
    serve()
