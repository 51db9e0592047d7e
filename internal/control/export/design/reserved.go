package design

// reserved lists the words that no name may be.
const reserved = contract + cWords + cppWords + libraryWords + verilogWords + systemVerilogWords + toolWords

const contract = `state inputs outputs clk rst in_valid out_valid main `

const cWords = `alignas alignof asm auto bool break case char const constexpr continue default do double else enum
extern false float for fortran goto if inline int long nullptr register restrict return short signed sizeof static
static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while `

const cppWords = `and and_eq atomic_cancel atomic_commit atomic_noexcept bitand bitor catch class co_await co_return
co_yield compl concept const_cast consteval constinit contract_assert decltype delete dynamic_cast explicit export
final friend import module mutable namespace new noexcept not not_eq operator or or_eq override private protected
public reflexpr reinterpret_cast requires static_cast std synchronized template this throw transaction_safe
transaction_safe_dynamic try typeid typename using virtual xor xor_eq `

// libraryWords are the lower-case macros of common headers and compilers, and the functions that the C may call.
const libraryWords = `I assert complex errno imaginary noreturn offsetof stderr stdin stdout math_errhandling linux
unix i386 sun mips sparc acos asin atan atan2 cos cosh erf exp fabs floor fmax fmin fmod isfinite isinf isnan log
log10 memcpy memset pow round sin sinh sqrt tan tanh `

const verilogWords = `always assign automatic begin buf bufif0 bufif1 casex casez cell cmos config deassign defparam
design disable edge end endcase endconfig endfunction endgenerate endmodule endprimitive endspecify endtable endtask
event force forever fork function generate genvar highz0 highz1 ifnone incdir include initial inout input instance
integer join large liblist library localparam macromodule medium nand negedge nmos nor noshowcancelled notif0 notif1
output parameter pmos posedge primitive pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos
real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled small specify specparam
strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg use uwire
vectored wait wand weak0 weak1 wire wor xnor `

const systemVerilogWords = `accept_on alias always_comb always_ff always_latch assume before bind bins binsof bit
byte chandle checker clocking constraint context cover covergroup coverpoint cross dist endchecker endclass
endclocking endgroup endinterface endpackage endprogram endproperty endsequence eventually expect extends
first_match foreach forkjoin global iff ignore_bins illegal_bins implements implies inside interconnect interface
intersect join_any join_none let local logic longint mailbox matches modport nettype nexttime null package packed
priority process program property pure rand randc randcase randomize randsequence ref reject_on s_always
s_eventually s_nexttime s_until s_until_with semaphore sequence shortint shortreal soft solve string strong super
sync_accept_on sync_reject_on tagged throughout timeprecision timeunit type unique unique0 until until_with untyped
var wait_order weak wildcard with within `

// toolWords are those that Icarus reads as keywords, or that Verilator warns of.
const toolWords = `wone wreal abort bit_vector cdecl const_iterator const_reference deque far huge interrupt
iterator list map near pascal queue reference sc_clock sc_in sc_inout sc_out sc_signal sensitive sensitive_neg
sensitive_pos set stack type_info vector `
