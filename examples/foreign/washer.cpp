// A car wash with one bay, as a plain event loop that writes a desim trace.
//
//   c++ -std=c++17 examples/foreign/washer.cpp -o washer
//   desim view --description examples/foreign/washer.json --live -- ./washer

#include <cstdlib>
#include <deque>
#include <iostream>
#include <map>
#include <random>
#include <sstream>
#include <string>

struct Event {
    long id;
    std::string name;
    int car;
};

std::multimap<double, Event> calendar;  // Equal times keep their order.
double now = 0;
long last_id = 0, running = 0;

// Writes a line. Under `desim view --live`, waits for the viewer's reply.
void write(const std::string& line) {
    static const bool live = std::getenv("DESIM_LIVE");
    std::cout << line << '\n';
    std::string reply;
    if (live && !(std::cout.flush() && std::getline(std::cin, reply))) std::exit(0);
}

template <class... Fields>
void record(const char* type, Fields... fields) {
    std::ostringstream line;
    line.precision(17);
    line << R"({"type":")" << type << R"(","t":)" << now;
    (line << ... << fields) << '}';
    write(line.str());
}

std::string process(int car) { return R"(,"process":"car#)" + std::to_string(car) + '"'; }

void schedule(const std::string& name, int car, double delay) {
    calendar.insert({now + delay, {++last_id, name, car}});
    record("schedule", R"(,"id":)", last_id, R"(,"at":)", now + delay, process(car),
           R"(,"event":")", name, R"(","cause":)", running ? std::to_string(running) : "null");
}

void request(const char* action, int car) {
    record("queue", R"(,"object":"bay","action":")", action, R"(","request":)", car, process(car));
}

std::mt19937 generator(7);
std::deque<int> waiting;
bool busy = false;

void admit_next() {
    if (!busy && !waiting.empty()) {
        busy = true;
        request("grant", waiting.front());
        schedule("Wash", waiting.front(), 0);
        waiting.pop_front();
    }
    record("level", R"(,"name":"bay.queue_length","value":)", waiting.size());
}

void execute(const std::string& event, int car) {
    if (event == "Arrive") {
        schedule("Arrive", car + 1, std::exponential_distribution<>(1 / 6.0)(generator));
        request("join", car);
        waiting.push_back(car);
        admit_next();
    } else if (event == "Wash") {
        schedule("Leave", car, 5);
    } else {
        request("release", car);
        busy = false;
        admit_next();
    }
    record(event == "Leave" ? "exit" : "wait", process(car));
}

int main() {
    write(R"({"type":"header","format":"desim-trace","version":1,"title":"washer"})");
    write(R"({"type":"object","object":"bay","kind":"resource"})");
    schedule("Arrive", 1, 0);
    while (calendar.begin()->first <= 240) {
        auto next = calendar.extract(calendar.begin());
        const Event& event = next.mapped();
        now = next.key();
        running = event.id;
        record("execute", R"(,"id":)", running, process(event.car), R"(,"event":")", event.name, '"');
        execute(event.name, event.car);
    }
}
